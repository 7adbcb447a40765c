// Building the page. Text enters it only as text.

const $ = (id) => document.getElementById(id);

function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.filter((child) => child || child === 0));
  return node;
}

// `key` names a control that is built anew at times, so that the focus can find it again.
function control(tag, key, properties, ...children) {
  const node = element(tag, properties, ...children);
  node.dataset.key = key;
  return node;
}

const button = (key, text, onclick, more = {}) => control("button", key, { type: "button", onclick, ...more }, text);

function fill(node, ...children) {
  const key = node.contains(document.activeElement) && document.activeElement.dataset.key;
  node.replaceChildren(...children.filter(Boolean));
  if (!key) return;
  const again = [...node.querySelectorAll("[data-key]")].find((each) => each.dataset.key === key);
  (again ?? node.closest("section")).focus({ preventScroll: true });
}

// A button that is truly disabled would drop the focus.
function setUsable(node, usable) {
  node.ariaDisabled = String(!usable);
}

const isUsable = (node) => node.ariaDisabled !== "true";

// The first cell of each row is its heading.
function tableOf(heads, rows) {
  const cell = (tag, content, more) => (content?.tagName === "TD" ? content : element(tag, more, content));
  const line = ([first, ...rest]) =>
    element("tr", {}, cell("th", first, { scope: "row" }), ...rest.map((each) => cell("td", each)));
  const head = element("tr", {}, ...heads.map((each) => element("th", { scope: "col" }, each)));
  return element("table", {}, element("thead", {}, head), element("tbody", {}, ...rows.map(line)));
}

function scrolling(label, content) {
  return element("div", { className: "scroll", tabIndex: 0, role: "group", ariaLabel: label }, content);
}

let announcementDue;

function announce(text) {
  clearTimeout(announcementDue);
  $("announcer").textContent = text;
}

// For a drag or typing. Any later announcement takes its place.
function announceSoon(words) {
  clearTimeout(announcementDue);
  announcementDue = setTimeout(() => announce(words()), 500);
}

function showRefusal(id, text) {
  Object.assign($(id), { textContent: text || "", hidden: !text });
}

function debounced(action, milliseconds) {
  let timer;
  return (...given) => {
    clearTimeout(timer);
    timer = setTimeout(() => action(...given), milliseconds);
  };
}

// A browser may refuse its storage. The page then only forgets on a reload.
function remembered(storage, key) {
  try {
    return JSON.parse(window[storage].getItem(`scalarize ${key}`)) ?? [];
  } catch {
    return [];
  }
}

function remember(storage, key, value) {
  try {
    window[storage].setItem(`scalarize ${key}`, JSON.stringify(value));
    return true;
  } catch {
    return false;
  }
}

function saveFile(name, text, type) {
  const link = element("a", { href: URL.createObjectURL(new Blob([text], { type })), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 10000);
}

function saveCsv(name, rows) {
  // A spreadsheet would run a cell that starts like a formula.
  const text = (cell) => `"${(/^\s*[=+\-@]/.test(cell) ? "'" : "") + cell.replaceAll('"', '""')}"`;
  const line = (row) => row.map((cell) => (typeof cell === "string" ? text(cell) : cell)).join(",");
  saveFile(name, rows.map(line).join("\n") + "\n", "text/csv");
}
