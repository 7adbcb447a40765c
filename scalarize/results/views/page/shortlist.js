// Plans that the user keeps, each with a name and a note.

const LONGEST_NAME = 200, LONGEST_NOTE = 10000;
let shortlist = []; // each has a plan, a name and a note
const shortlistItems = new Map(); // built once for a plan, so that typing is never disturbed

const keyOf = (plan) => plan.id ?? `${plan.front.place} ${plan.index}`;

// A report's shortlist lives in the browser. `change` has a name, a note or `drop`.
keeper.keep = async (plan, change) => {
  const old = shortlist.find((entry) => isSame(entry.plan, plan));
  if (change.drop) shortlist = shortlist.filter((entry) => entry !== old);
  else if (old) Object.assign(old, change);
  else shortlist.push({ plan, note: "", ...change });
  drawShortlist();
  const stored = await Promise.all(shortlist.map(async (entry) => ({ ...entry, plan: await keeper.describe(entry.plan) })));
  const kept = remember("localStorage", state.key, stored);
  showRefusal("shortlist-refusal", !kept && "This browser does not store the shortlist. Export it before you leave.");
  return true;
};

async function restoreShortlist() {
  const stored = remembered("localStorage", state.key);
  const entries = await Promise.all(stored.map(async (entry) => ({ ...entry, plan: await keeper.restore(entry.plan) })));
  shortlist = entries.filter((entry) => entry.plan);
  drawShortlist();
}

// What is typed during one save goes into the next, so a large history is not written for each key.
async function saveText(plan, key, box) {
  const saving = box.dataset.unsaved === "saving";
  box.dataset.unsaved = "saving";
  if (saving) return;
  let text;
  while (text !== box.value && box.isConnected) {
    text = box.value;
    if (await keeper.keep(plan, { [key]: text })) continue;
    box.dataset.unsaved = "failed";
    return;
  }
  delete box.dataset.unsaved;
}

function shortlistItem(plan) {
  const name = element("input", { type: "text", maxLength: LONGEST_NAME });
  const note = element("textarea", { rows: 2, maxLength: LONGEST_NOTE, placeholder: "Why keep it?" });
  for (const [key, box] of Object.entries({ name, note })) box.oninput = () => saveText(plan, key, box);
  const show = button("show", "Show", (event) => !isSame(state.picks[0], plan) && pickAndShow({ ...plan, name: name.value || plan.name }, event));
  const remove = button("remove", "Remove", async () => {
    $("shortlist").focus({ preventScroll: true });
    if (await keeper.keep(plan, { drop: true })) announce(`${name.value} is off the shortlist.`);
  });
  const labelled = (text, box) => element("label", {}, text, box);
  const about = element("div", { className: "bar" }, element("span", { className: "quiet" }, valuesText(plan)), show, remove);
  return { node: element("li", {}, labelled("Name", name), labelled("Note", note), about), name, note };
}

function drawShortlist() {
  const keys = new Set(shortlist.map((entry) => keyOf(entry.plan)));
  for (const [key, item] of shortlistItems) {
    if (!keys.has(key) && shortlistItems.delete(key)) item.node.remove();
  }
  for (const entry of shortlist) {
    const key = keyOf(entry.plan);
    if (!shortlistItems.has(key)) $("listed").append(shortlistItems.set(key, shortlistItem(entry.plan)).get(key).node);
    const item = shortlistItems.get(key);
    for (const part of ["name", "note"]) {
      if (!item[part].dataset.unsaved && item[part].value !== entry[part]) item[part].value = entry[part];
    }
  }
  $("shortlist-hint").hidden = shortlist.length > 0;
}

async function keepChoice() {
  const [plan] = state.picks;
  await keeper.describe(plan); // which gives it its id, in the explorer
  if (shortlist.some((entry) => isSame(entry.plan, plan))) announce("This plan is on the shortlist already.");
  else if (await keeper.keep(plan, { name: titleOf(plan).slice(0, LONGEST_NAME) })) announce(`${titleOf(plan)} is on the shortlist.`);
  shortlistItems.get(keyOf(plan))?.name.focus();
}

function startShortlist() {
  $("keep").onclick = keepChoice;
  $("export-summary").onclick = exportSummary;
}
