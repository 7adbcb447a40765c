// Puts the page together, and redraws what each change touches.

const PROVED = ["complete", "within tolerance", "scored"];
const pickListeners = [];
let refreshDue = false, variablesSuggested = false;

const hasPoints = () => state.proposals.length > 0 || state.fronts.some((front) => front.points.length);

// After a change of the bounds, the axes or the order. It must be quick enough for a drag.
function refresh() {
  refreshDue = false;
  applyLimits();
  if (!hasPoints()) return;
  drawScatter();
  if (!$("parallel-card").hidden) drawParallel();
  drawReach();
  drawTable();
  drawVariablesSoon();
}

function refreshSoon() {
  if (!refreshDue) requestAnimationFrame(refresh);
  refreshDue = true;
}

function picksChanged() {
  drawPlan();
  for (const listener of pickListeners) listener();
  showBounds();
  refresh();
}

function drawHeader() {
  const { fronts, front, front: { data } } = state;
  for (const id of ["title", "status", "promise", "message", "effort"]) $(id).textContent = data[id] ?? "";
  $("how").hidden = !data.effort;
  document.title = data.title;
  $("status").className = PROVED.includes(data.status) ? "proved" : "";
  if ($("front").length !== fronts.length) fill($("front"), ...fronts.map((each) => element("option", { value: each.place }, each.name)));
  $("front").value = front.place;
  $("front-label").hidden = fronts.length < 2;
  $("colour-label").hidden = fronts.length > 1 || state.names.length < 3;
}

function dataChanged() {
  const { data, points } = state.front;
  drawHeader();
  drawLegend();
  for (const part of document.querySelectorAll(".needs-points")) part.hidden = !hasPoints();
  $("variables-card").hidden = Boolean(data.noun) || !data.variableCount;
  picksChanged();
  if (!variablesSuggested && points.length) suggestVariables();
  variablesSuggested ||= points.length > 0;
}

function showFront(front) {
  Object.assign(state, { front, firstRow: 0 });
  dataChanged();
}

function start() {
  const data = JSON.parse($("data").textContent);
  state.key = data.key;
  takeData(data);
  for (const part of [startPlots, startNavigator, startTable, startPlan, startVariables, startShortlist]) part();
  $("front").onchange = () => showFront(state.fronts[$("front").value]);
  window.onresize = refreshSoon;
  if (data.live) startLive();
  dataChanged();
  if (!data.live) restorePicks().then(restoreShortlist);
}

start();
