// How chosen variables change along the front.

const MOST_TRACED = 8, MOST_STOPS = 300, MOST_OFFERED = 500;
const LINES = ["#1f66b0", "#d1420a", "#1fa187", "#8a3ab9", "#b58900", "#c2337a", "#5c6878", "#4a7c1c"];
let tracesDrawn = 0;

// "power" for "power[north]", so that one name brings up all its indices.
const familyOf = (name) => name.replace(/[[(].*[\])]$/, "");

async function offerVariables() {
  const names = await variableNames(), offered = [...new Set([...names.map(familyOf), ...names])];
  $("variable-names").replaceChildren(...offered.slice(0, MOST_OFFERED).map((value) => element("option", { value })));
}

async function tracesOf(wanted) {
  const names = await variableNames(), across = Number($("across").value);
  const columns = [...names.keys()].filter((j) => wanted.has(names[j]) || wanted.has(familyOf(names[j])));
  const order = [...state.shown].sort((a, b) => state.points[a][across] - state.points[b][across]);
  const step = Math.ceil(order.length / MOST_STOPS);
  const stops = order.filter((_, k) => k % step === 0 || k === order.length - 1), rows = [];
  if (columns.length) for (const index of stops) rows.push(await variablesOf(index));
  const traces = columns.map((j) => {
    const values = rows.map((row) => row[j]);
    return { name: names[j], values, low: Math.min(...values), high: Math.max(...values) };
  });
  traces.sort((a, b) => b.high - b.low - (a.high - a.low));
  return { traces: rows.length ? traces : [], places: stops.map((index) => state.points[index][across]), across };
}

async function drawVariables() {
  const turn = ++tracesDrawn, wanted = new Set($("variable").value.split(";").map((name) => name.trim()).filter(Boolean));
  const { traces, places, across } = wanted.size ? await tracesOf(wanted) : { traces: [] };
  if (turn !== tracesDrawn) return;
  const drawn = traces.slice(0, MOST_TRACED), more = traces.length - drawn.length;
  $("traces").hidden = !drawn.length;
  $("trace-legend").replaceChildren(
    ...drawn.map(({ name }, k) => element("span", { className: "trace" }, name, " ")),
    more ? `and ${more} that change less` : wanted.size && !drawn.length ? "No variable of a shown point has that name." : "",
  );
  $("trace-legend").querySelectorAll(".trace").forEach((span, k) => (span.style.color = LINES[k]));
  if (drawn.length) plotTraces(drawn, places, across);
}

function plotTraces(traces, places, across) {
  const { pen, width, height } = surface("traces");
  const low = Math.min(...traces.map((each) => each.low)), high = Math.max(...traces.map((each) => each.high));
  const margin = (high - low) * 0.05 || Math.abs(low) * 0.1 || 1, range = [low - margin, high + margin];
  const ticks = ticksOf(range, height / 50);
  const left = 12 + Math.max(0, ...ticks.map((tick) => pen.measureText(formatted(tick, 12)).width));
  const x = scaleOf(padded(across, 0.02), left, width - 30), y = scaleOf(range, height - 40, 8);
  for (const tick of ticks) {
    stroke(pen, [[left, y(tick)], [width - 30, y(tick)]], GRID);
    write(pen, formatted(tick, 12), left - 6, y(tick), "right");
  }
  for (const tick of ticksOf(padded(across, 0.02), width / 130)) write(pen, formatted(tick, 12), x(tick), height - 28, "center");
  write(pen, labelOf(across), (left + width) / 2, height - 9, "center", INK, width - left);
  traces.forEach(({ values }, k) => {
    const stops = values.map((value, stop) => [x(places[stop]), y(value)]);
    stroke(pen, stops, LINES[k], 1.5);
    for (const stop of stops) dot(pen, ...stop, 2, LINES[k]);
  });
}
