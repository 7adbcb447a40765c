// The filters, the table and the chosen points.

const PAGE_ROWS = 15, MOST_VARIABLES = 400, SLIDER_STEPS = 1000;

function buildFilters() {
  $("filters").replaceChildren(...state.extent.map((extent, k) => {
    const boxes = [], sliders = [], span = extent[1] - extent[0];
    const show = (side, box) => {
      const value = Number.isFinite(state.limits[k][side]) ? state.limits[k][side] : extent[side];
      if (box) boxes[side].value = Number(value.toPrecision(8));
      sliders[side].value = span ? ((value - extent[0]) / span) * SLIDER_STEPS : side * SLIDER_STEPS;
    };
    for (const side of [0, 1]) {
      const ariaLabel = `${state.data.names[k]} at ${side ? "most" : "least"}`, open = side ? Infinity : -Infinity;
      const set = (value, box) => {
        state.limits[k][side] = Number.isFinite(value) ? value : open;
        state.firstRow = 0;
        show(side, box);
        refreshSoon();
      };
      boxes[side] = element("input", { type: "number", step: "any", ariaLabel });
      boxes[side].oninput = () => set(boxes[side].valueAsNumber, false);
      sliders[side] = element("input", { type: "range", max: SLIDER_STEPS, ariaLabel: `${ariaLabel}, slider` });
      sliders[side].oninput = () => {
        const share = sliders[side].valueAsNumber / SLIDER_STEPS;
        set(share === side ? open : Number((extent[0] + share * span).toPrecision(8)), true);
      };
      show(side, true);
    }
    return element("div", { className: "field" }, element("span", {}, labelOf(k)), ...boxes, ...sliders);
  }));
}

const cells = (tag, texts) => texts.map((text) => (text.tagName ? text : element(tag, {}, text)));

function sortingHead(text, column) {
  const { sort } = state, own = sort.column === column;
  const onclick = () => {
    state.sort = { column, sign: own ? -sort.sign : 1 };
    state.firstRow = 0;
    refresh();
  };
  const ariaSort = own ? (sort.sign > 0 ? "ascending" : "descending") : "none";
  return element("th", { ariaSort }, element("button", { onclick }, text));
}

function drawTable() {
  const { shown, data } = state;
  state.firstRow = Math.max(0, Math.min(state.firstRow, Math.ceil(shown.length / PAGE_ROWS - 1) * PAGE_ROWS));
  const visible = shown.slice(state.firstRow, state.firstRow + PAGE_ROWS);
  const heads = [sortingHead(data.noun || "point", -1), ...data.names.map((_, k) => sortingHead(labelOf(k), k))];
  const rows = visible.map((index) => {
    const row = element("tr", { tabIndex: 0, className: "ab"[state.picks.indexOf(index)] || "" });
    row.onclick = () => pick(index);
    row.onkeydown = (event) => event.key === "Enter" && pick(index);
    row.append(...cells("td", [nameOf(index), ...Array.from(state.points[index], (value) => formatted(value))]));
    return row;
  });
  $("table").replaceChildren(element("thead", {}, element("tr", {}, ...heads)), element("tbody", {}, ...rows));
  $("count").textContent = `${formatted(shown.length)} of ${formatted(state.count)} shown`;
  $("rows").textContent = shown.length ? `${state.firstRow + 1}–${state.firstRow + visible.length}` : "";
  $("previous").disabled = !state.firstRow;
  $("next").disabled = state.firstRow + PAGE_ROWS >= shown.length;
}

function pick(index) {
  if (index < 0) return;
  const others = state.picks.filter((other) => other !== index);
  state.picks = state.picks[0] === index ? others : [index, ...others].slice(0, 2);
  redraw();
}

function detailRow(label, values, sense) {
  const row = element("tr", {}, ...cells("td", [label, ...values.map((value) => formatted(value))]));
  if (values.length === 2) {
    const change = values[0] - values[1], good = (change > 0) === (sense === "max");
    const className = change && sense ? (good ? "better" : "worse") : "quiet";
    row.append(element("td", { className }, (change > 0 ? "+" : "") + formatted(change, 5)));
  }
  return row;
}

let choicesDrawn = 0;

async function drawChoice() {
  const picks = [...state.picks], { data, points } = state, turn = ++choicesDrawn, two = picks.length === 2;
  const hints = ["Click a point or a row to see its values.", "Click another to compare the two."];
  if (two) hints.push(`A is ${nameOf(picks[0])}, and B is ${nameOf(picks[1])}.`);
  const dominated = picks.some((index) => state.rings.has(index)) && data.ringMeaning === "open end";
  $("choice-hint").textContent = dominated ? "An open end is a limit: another point beats it." : hints[picks.length];
  $("download").hidden = !picks.length;
  const values = await Promise.all(picks.map(variablesOf)), variables = picks.length ? await variableNames() : [];
  if (turn !== choicesDrawn) return;
  if (!picks.length) return $("detail").replaceChildren();
  const part = (text) => element("tr", { className: "part" }, element("td", { colSpan: 4 }, text));
  const heads = picks.map((index, k) => element("th", { className: "ab"[k] }, two ? "AB"[k] : nameOf(index)));
  const listed = [...variables.keys()].filter((j) => values[0][j] !== (two ? values[1][j] : 0));
  $("detail").replaceChildren(
    element("tr", {}, ...cells("th", ["", ...heads, ...(two ? ["A − B"] : [])])),
    ...data.names.map((name, k) => detailRow(name, picks.map((index) => points[index][k]), data.senses[k])),
    ...(data.notes ? picks.map((index) => part(`${nameOf(index)}: ${data.notes[index]}`)) : []),
    part(`${two ? "Values that differ" : "Values that are not 0"}: ${listed.length} of ${variables.length}`),
    ...listed.slice(0, MOST_VARIABLES).map((j) => detailRow(variables[j], values.map((each) => each[j]))),
    ...(listed.length > MOST_VARIABLES ? [part("The download has the rest.")] : []),
  );
}

async function downloadChoice() {
  const [index] = state.picks, { names } = state.data;
  const [variables, values] = await Promise.all([variableNames(), variablesOf(index)]);
  saveCsv("choice.csv", [
    ["kind", "name", "value"],
    ...names.map((name, k) => ["objective", name, state.points[index][k]]),
    ...variables.map((name, j) => ["variable", name, values[j]]),
  ]);
}

function exportShown() {
  const { names, rowNames, noun, ringMeaning } = state.data, open = ringMeaning === "open end";
  const line = (name, values, included) => [...(rowNames ? [name] : []), ...values, ...(open ? [included] : [])];
  const rows = state.shown.map((index) => line(nameOf(index), state.points[index], 1 - state.rings.has(index)));
  saveCsv(`${noun || "point"}s.csv`, [line(noun || "label", names, "included"), ...rows]);
}
