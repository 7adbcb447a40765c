// The two linked plots of the objectives.

const SHADES = ["#440154", "#46327e", "#365c8d", "#277f8e", "#1fa187", "#4ac16d", "#8fd744", "#d8c71a"];
const RING_WORDS = {
  unsupported: "Rings are unsupported points, which no weighted sum finds.",
  "open end": "Rings are open ends, which another point beats.",
  inefficient: "Rings are inefficient units.",
};
const MOST_LINES = 400, MOST_RINGS = 900, REACH = 24;
const distanceTo = {}; // for each plot, how far a point is from a place on it

const padded = (k, share) => widened(state.extent[k], share);
const colourOf = (front) => LINES[front.place % LINES.length];

// With several fronts, the colours tell those apart.
const shadedBy = () => (state.fronts.length > 1 ? -1 : Number($("colour").value));

function colouring(front) {
  const k = shadedBy();
  if (k < 0) return () => colourOf(front);
  const place = scaleOf(padded(k, 1e-9), 0, SHADES.length);
  return (point) => SHADES[Math.floor(place(point[k]))] || FADED;
}

function drawColourKey(pen, k, right) {
  const left = right - 20 * SHADES.length;
  SHADES.forEach((shade, place) => {
    pen.fillStyle = shade;
    pen.fillRect(left + 20 * place, 4, 20, 9);
  });
  write(pen, labelOf(k), left - 8, 9, "right", INK, left - 10);
  write(pen, objectiveText(state.extent[k][0], k, 4), left, 24, "left");
  write(pen, objectiveText(state.extent[k][1], k, 4), right, 24, "right");
}

function drawFront(pen, front, at) {
  const { points, rings } = front, colour = colouring(front);
  const radius = Math.max(1, Math.min(4.5, 60 / Math.sqrt(points.length + 1)));
  trace(pen, front.band.map(at));
  pen.fillStyle = `${colourOf(front)}26`;
  pen.fill();
  stroke(pen, front.path.map(at), colourOf(front), 1.4);
  const layers = [[], [], []]; // outside the bounds, rings, and the rest on top
  points.forEach((point, index) => layers[within(point) ? 2 - rings.has(index) : 0].push(point));
  layers.forEach((layer, place) => {
    for (const point of layer) dot(pen, ...at(point), radius, place ? colour(point) : FADED, place === 1);
  });
}

function drawScatter() {
  const canvas = surface("scatter"), { pen } = canvas, across = Number($("across").value), up = Number($("up").value);
  const titles = { xTitle: labelOf(across), yTitle: labelOf(up), top: shadedBy() < 0 ? 8 : 40 };
  const { x, y, right } = drawAxes(canvas, padded(across, 0.05), padded(up, 0.05), titles);
  const at = (point) => [x(point[across]), y(point[up])];
  if (shadedBy() >= 0) drawColourKey(pen, shadedBy(), right);
  for (const front of [...state.fronts.filter((each) => each !== state.front), state.front]) drawFront(pen, front, at);
  for (const [a, b] of state.proposals.map((plan) => at(plan.objectives))) {
    stroke(pen, [[a, b - 8], [a + 8, b], [a, b + 8], [a - 8, b], [a, b - 8]], INK, 1.5);
  }
  state.picks.forEach((plan, turn) => {
    const [a, b] = at(plan.objectives);
    dot(pen, a, b, 10, "#fff", false);
    dot(pen, a, b, 8.5, PICKS[turn], false);
    write(pen, "AB"[turn], a, b + 0.5, "center", "#fff");
  });
  distanceTo.scatter = (point, a, b) => Math.hypot(at(point)[0] - a, at(point)[1] - b);
}

function drawLegend() {
  const { fronts, front, proposals } = state;
  const words = [
    front.rings.size && front.points.length < MOST_RINGS && RING_WORDS[front.data.ringMeaning],
    front.band.length && "The true front lies in the band.",
    proposals.length && "Diamonds are the solver's proposals.",
  ];
  const names = fronts.length > 1 ? fronts.map((each) => legendEntry(each.name, colourOf(each))) : [];
  fill($("legend"), ...names, words.filter(Boolean).join(" "));
}

function drawParallel() {
  const { pen, width, height } = surface("parallel"), { shown, front: { points } } = state;
  const room = width / state.extent.length, colour = colouring(state.front);
  const xs = state.extent.map((_, k) => room * (k + 0.5));
  const ys = state.extent.map((_, k) => scaleOf(padded(k, 0), height - 42, 22));
  const line = (point) => xs.map((x, k) => [x, ys[k](point[k])]);
  const every = Math.ceil(shown.length / MOST_LINES);
  pen.globalAlpha = Math.max(0.25, Math.min(0.8, 5 / Math.sqrt(shown.length + 1)));
  for (let k = 0; k < shown.length; k += every) stroke(pen, line(points[shown[k]]), colour(points[shown[k]]));
  pen.globalAlpha = 1;
  xs.forEach((x, k) => {
    stroke(pen, [[x, 22], [x, height - 42]], INK);
    write(pen, objectiveText(state.extent[k][1], k, 5), x, 10, "center", QUIET, room);
    write(pen, objectiveText(state.extent[k][0], k, 5), x, height - 30, "center", QUIET, room);
    write(pen, labelOf(k), x, height - 10, "center", INK, room - 4);
  });
  state.picks.forEach((plan, turn) => {
    stroke(pen, line(plan.objectives), "#fff", 6);
    stroke(pen, line(plan.objectives), PICKS[turn], 3);
  });
  distanceTo.parallel = (point, x, y) => {
    const k = Math.max(0, Math.min(xs.length - 2, Math.floor(x / room - 0.5)));
    const share = Math.max(0, Math.min(1, (x - xs[k]) / room));
    return Math.abs((1 - share) * ys[k](point[k]) + share * ys[k + 1](point[k + 1]) - y);
  };
}

function planAt({ target, offsetX, offsetY }) {
  let nearest = () => null, least = REACH;
  const consider = (point, plan) => {
    const distance = distanceTo[target.id](point, offsetX, offsetY);
    if (distance < least) [nearest, least] = [plan, distance];
  };
  for (const front of target.id === "scatter" ? [state.front, ...state.fronts] : [state.front]) {
    front.points.forEach((point, index) => within(point) && consider(point, () => front.plan(index)));
  }
  for (const plan of state.proposals) consider(plan.objectives, () => plan);
  return nearest();
}

function startPlots() {
  const { names } = state, { axes = [0, 1, names.length > 2 ? 2 : -1] } = state.front.data;
  ["across", "up", "colour"].forEach((id, place) => {
    const options = names.map((name, k) => element("option", { value: k }, name));
    $(id).append(...options, ...(id === "colour" ? [element("option", { value: -1 }, "none")] : []));
    Object.assign($(id), { value: axes[place], onchange: refresh });
  });
  $("parallel-card").hidden = names.length < 3;
  $("scatter").onclick = $("parallel").onclick = (event) => {
    const plan = planAt(event);
    if (plan) pickAndShow(plan, event);
  };
}
