// Pictures of variables: along the front, or for the chosen plans along an index such as the hour.

const MOST_STOPS = 200, MOST_UNPACKED = 3e6, MOST_OFFERED = 300, LONG_FAMILY = 20;
let variablesDrawn = 0;

async function offerVariables() {
  const { labels, families } = await state.front.variables();
  const offered = [...families.keys(), ...labels.slice(0, MOST_OFFERED)].filter(Boolean).slice(0, MOST_OFFERED);
  fill($("variable-names"), ...offered.map((value) => element("option", { value })));
}

// The first family that is a mix, such as the capacities. A large front waits until it is asked.
async function suggestVariables() {
  const { front } = state, { families } = await front.variables();
  const mix = [...families].find(([family, places]) => family && places.length > 1 && places.length < LONG_FAMILY);
  if (mix && !$("variable").value && front.points.length * front.data.variableCount < MOST_UNPACKED) $("variable").value = mix[0];
  drawVariables();
}

function placesNamed({ labels, families }, text) {
  const names = text.split(";").map((name) => name.trim()).filter(Boolean);
  return names.flatMap((name) => families.get(name) ?? [labels.indexOf(name)].filter((j) => j >= 0));
}

// A sample of the shown points, since each must be unpacked.
async function tracesAlongFront(labels, places) {
  const { front } = state, across = Number($("across").value), level = (index) => front.points[index][across];
  const order = [...state.shown].sort((a, b) => level(a) - level(b));
  const most = Math.max(12, Math.min(MOST_STOPS, MOST_UNPACKED / labels.length)), step = Math.ceil(order.length / most);
  const stops = order.filter((_, k) => k % step === 0 || k === order.length - 1), rows = [];
  for (const index of stops) {
    const values = await front.valuesOf(index);
    rows.push(withoutNoise(Float64Array.from(places, (j) => values[j])));
  }
  const traces = places.map((j, k) => ({ name: labels[j], values: rows.map((row) => row[k]) }));
  return { traces: stops.length ? traces : [], xs: stops.map(level), xTitle: labelOf(across) };
}

// The index with the most values runs across. Each combination of the others gets a line.
async function tracesAlongIndex(labels, places) {
  const keys = places.map((j) => labels[j].match(/[[(]([^[(]*)[\])][^[(]*$/)?.[1].split(",") ?? [labels[j]]);
  const distinct = keys[0].map((_, k) => [...new Set(keys.map((key) => key[k] ?? ""))]);
  const axis = distinct.reduce((best, each, k) => (each.length > distinct[best].length ? k : best), 0);
  const steps = new Map(distinct[axis].map((value, step) => [value, step])), traces = new Map();
  const { values: plans } = await decisionsOf(state.picks);
  plans.forEach((values, turn) => places.forEach((j, k) => {
    const rest = keys[k].filter((_, place) => place !== axis).join(",");
    const name = `${plans.length > 1 ? `${"AB"[turn]}: ` : ""}${familyOf(labels[j])}${rest && `[${rest}]`}`;
    if (!traces.has(name)) traces.set(name, { name, values: new Array(steps.size).fill(NaN) });
    traces.get(name).values[steps.get(keys[k][axis])] = values[j];
  }));
  return { traces: [...traces.values()], xs: [...steps.values()], xTitle: "index", xText: (tick) => distinct[axis][tick] };
}

const rangeOf = (values) => extentOf(values.map((value) => [value]), 0);

// The largest traces, and for areas the sum of the rest.
function mostTelling(traces, stacked) {
  const spread = ([low, high]) => high - low, size = ({ values }) => (stacked ? largest(values) : spread(rangeOf(values)));
  const ranked = traces.map((each) => ({ ...each, size: size(each) })).sort((a, b) => b.size - a.size);
  if (!stacked || ranked.length <= LINES.length) return ranked.slice(0, LINES.length);
  const rest = ranked.slice(LINES.length - 1), values = rest[0].values.map((_, k) => rest.reduce((sum, each) => sum + each.values[k], 0));
  return [...ranked.slice(0, LINES.length - 1), { name: `${formatted(rest.length)} others`, values }];
}

function stack(traces) {
  let below = traces[0].values.map(() => 0);
  return traces.map(({ values }) => (below = values.map((value, k) => value + below[k])));
}

function plotTraces(traces, stacked, { xs, ...titles }) {
  const canvas = surface("traces"), { pen } = canvas, tops = stacked ? stack(traces) : traces.map((each) => each.values);
  const [low, high] = rangeOf(tops.flat());
  const { x, y } = drawAxes(canvas, widened([xs[0], xs.at(-1)], 0.01), widened([stacked ? 0 : low, high], 0.03), titles);
  for (const [k, values] of [...tops.entries()].reverse()) {
    const stops = values.map((value, stop) => [Number.isNaN(value) ? NaN : x(xs[stop]), y(value)]);
    if (stacked) {
      trace(pen, [...stops, [stops.at(-1)[0], y(0)], [stops[0][0], y(0)]]);
      pen.fillStyle = LINES[k];
      pen.fill();
    }
    stroke(pen, stops, stacked ? "#fff" : LINES[k], stacked ? 0.6 : 1.2);
    if (!stacked && stops.length <= MOST_STOPS) for (const stop of stops) dot(pen, ...stop, 2, LINES[k]);
  }
}

async function pictureOf(text) {
  const record = await state.front.variables(), places = placesNamed(record, text), asked = $("picture").value;
  if (!places.length) return { note: text.trim() ? "No variable or family has that name." : "Name a family or a variable." };
  const oneFamily = record.families.has(text.trim());
  if (asked === "index" || (asked === "auto" && oneFamily && places.length >= LONG_FAMILY && isSeries(record, places))) {
    if (!state.picks.length || (await state.picks[0].front.variables()) !== record) return { note: "Pick a plan, to see these along their index." };
    return { ...(await tracesAlongIndex(record.labels, places)), how: "Lines along the index" };
  }
  const picture = await tracesAlongFront(record.labels, places);
  const mix = picture.traces.every(({ values }) => values.every((value) => value >= 0)) && picture.xs.length > 1;
  const stacked = mix && (asked === "areas" || (asked === "auto" && oneFamily));
  return { ...picture, stacked, how: `${stacked ? "Stacked areas" : "Lines"} along the front`, note: picture.traces.length ? "" : "No point is within the bounds." };
}

// Hours and the like: an index that holds digits.
const isSeries = ({ labels }, places) => places.every((j) => /[[(].*\d/.test(labels[j]));

async function drawVariables() {
  if ($("variables-card").hidden) return;
  const turn = ++variablesDrawn, { traces = [], stacked, how, note, ...axes } = await pictureOf($("variable").value);
  if (turn !== variablesDrawn) return;
  const drawn = traces.length ? mostTelling(traces, stacked) : [], more = stacked ? 0 : traces.length - drawn.length;
  Object.assign($("traces"), { hidden: !drawn.length, ariaLabel: `${how ?? "No picture"}: ${drawn.map((each) => each.name).join(", ")}` });
  fill($("trace-legend"), ...drawn.map(({ name }, k) => legendEntry(name, LINES[k])), more ? `and ${formatted(more)} that change less` : note);
  if (drawn.length) plotTraces(drawn, stacked, axes);
}

const drawVariablesSoon = debounced(drawVariables, 150);

function startVariables() {
  $("variable").onfocus = offerVariables;
  $("variable").oninput = drawVariablesSoon;
  $("picture").onchange = drawVariables;
}
