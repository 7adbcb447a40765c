// The table of the points within the bounds.

const PAGE_ROWS = 15;

function sortingHead(text, column) {
  const { sort } = state, own = sort.column === column;
  const onclick = () => {
    state.sort = { column, sign: own ? -sort.sign : 1 };
    state.firstRow = 0;
    refresh();
    announce(`Sorted by ${text}, ${state.sort.sign > 0 ? "rising" : "falling"}.`);
  };
  const ariaSort = own ? (sort.sign > 0 ? "ascending" : "descending") : "none";
  return element("th", { ariaSort, scope: "col" }, button(`sort ${column}`, text, onclick));
}

function pointRow(index) {
  const { front } = state, turn = state.picks.findIndex((plan) => plan.front === front && plan.index === index);
  const name = button(`point ${index}`, front.nameOf(index), null, { ariaPressed: String(turn >= 0) });
  const values = Array.from(front.points[index], (value, k) => element("td", {}, objectiveText(value, k)));
  const onclick = (event) => pickAndShow(front.plan(index), event);
  return element("tr", { className: "ab"[turn] ?? "", onclick }, element("th", { scope: "row" }, name), ...values);
}

function drawTable() {
  const { shown, front } = state;
  state.firstRow = Math.max(0, Math.min(state.firstRow, Math.ceil(shown.length / PAGE_ROWS - 1) * PAGE_ROWS));
  const visible = shown.slice(state.firstRow, state.firstRow + PAGE_ROWS);
  const heads = [sortingHead(front.data.noun || "point", -1), ...state.names.map((_, k) => sortingHead(labelOf(k), k))];
  fill($("table"), element("thead", {}, element("tr", {}, ...heads)), element("tbody", {}, ...visible.map(pointRow)));
  $("count").textContent = `${formatted(shown.length)} of ${formatted(front.points.length)} shown`;
  $("rows").textContent = shown.length ? `${state.firstRow + 1}–${state.firstRow + visible.length}` : "";
  setUsable($("previous"), state.firstRow > 0);
  setUsable($("next"), state.firstRow + PAGE_ROWS < shown.length);
}

// scalarize reads the file back as a table of alternatives, and takes "number" for no objective.
function exportShown() {
  const { front } = state, { rowNames, noun, ringMeaning } = front.data, open = ringMeaning === "open end";
  const line = (name, values, included) => [name, ...values, ...(open ? [included] : [])];
  const rows = state.shown.map((index) => line(rowNames?.[index] ?? index, front.points[index], 1 - front.rings.has(index)));
  saveCsv(`${noun || "point"}s.csv`, [line(noun || (rowNames ? "label" : "number"), state.names, "included"), ...rows]);
}

function startTable() {
  for (const [id, rows] of [["previous", -PAGE_ROWS], ["next", PAGE_ROWS]]) {
    $(id).onclick = () => {
      state.firstRow += rows;
      drawTable();
      announce(`Rows ${$("rows").textContent}.`);
    };
  }
  $("export").onclick = exportShown;
}
