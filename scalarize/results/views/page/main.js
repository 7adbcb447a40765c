// Puts the page together.

const RING_WORDS = {
  unsupported: "Rings are unsupported points, which no weighted sum finds.",
  "open end": "Rings are open ends, which another point beats.",
  inefficient: "Rings are inefficient units.",
};
let refreshDue = false;

function redraw() {
  drawChoice();
  if (!state.points.length) return;
  drawScatter();
  if (!$("parallel-card").hidden) drawParallel();
  drawTable();
  drawVariables();
}

function refresh() {
  refreshDue = false;
  applyFilters();
  redraw();
}

function refreshSoon() {
  if (!refreshDue) requestAnimationFrame(refresh);
  refreshDue = true;
}

function rebuild() {
  const { data } = state;
  for (const id of ["title", "status", "promise", "message"]) $(id).textContent = data[id];
  document.title = data.title;
  $("status").className = ["complete", "within tolerance", "scored"].includes(data.status) ? "proved" : "";
  $("legend").textContent = [
    state.rings.size && state.count < 900 && RING_WORDS[data.ringMeaning],
    state.band.length && "The true front lies in the band.",
    state.proposals.length && "Diamonds are the solver's proposals.",
  ].filter(Boolean).join(" ");
  for (const part of document.querySelectorAll(".needs-points")) part.hidden = !state.points.length;
  if (!$("filters").contains(document.activeElement)) buildFilters();
  refresh();
}

function start() {
  takeData(JSON.parse($("data").textContent));
  const { names, axes = [0, 1, names.length > 2 ? 2 : -1] } = state.data;
  ["across", "up", "colour"].forEach((id, place) => {
    const options = names.map((name, k) => element("option", { value: k }, name));
    $(id).append(...options, ...(id === "colour" ? [element("option", { value: -1 }, "none")] : []));
    $(id).value = axes[place];
    $(id).onchange = redraw;
  });
  $("parallel-card").hidden = $("colour-label").hidden = names.length < 3;
  $("scatter").onclick = $("parallel").onclick = (event) => pick(pointAt(event));
  for (const [id, rows] of [["previous", -PAGE_ROWS], ["next", PAGE_ROWS]]) {
    $(id).onclick = () => {
      state.firstRow += rows;
      drawTable();
    };
  }
  $("reset").onclick = () => {
    state.limits = names.map(() => [-Infinity, Infinity]);
    rebuild();
  };
  $("variables-card").hidden = Boolean(state.data.noun);
  $("variable").onfocus = offerVariables;
  $("variable").oninput = drawVariables;
  $("export").onclick = exportShown;
  $("download").onclick = downloadChoice;
  window.onresize = refreshSoon;
  rebuild();
  if (state.data.live) startLive();
}

start();
