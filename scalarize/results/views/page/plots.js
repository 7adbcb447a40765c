// The two linked plots, on canvases, which stay quick with many points.

const INK = "#1d2733", QUIET = "#5c6878", GRID = "#e8ecf1", FADED = "#d5dae1", BLUE = "#1f66b0";
const PICKS = ["#d1420a", "#8a3ab9"];
const SHADES = ["#440154", "#46327e", "#365c8d", "#277f8e", "#1fa187", "#4ac16d", "#8fd744", "#d8c71a"];
const MOST_LINES = 1200, REACH = 24;
const distanceTo = {}; // for each plot, how far a point is from a place on it

function surface(id) {
  const canvas = $(id), ratio = window.devicePixelRatio || 1;
  const width = canvas.clientWidth, height = canvas.clientHeight;
  [canvas.width, canvas.height] = [width * ratio, height * ratio];
  const pen = canvas.getContext("2d");
  pen.scale(ratio, ratio);
  pen.font = "12px system-ui, sans-serif";
  return { pen, width, height };
}

function padded(k, share) {
  const [low, high] = state.extent[k];
  const margin = high > low ? (high - low) * share : Math.abs(low) * 0.1 || 1;
  return [low - margin, high + margin];
}

const scaleOf = ([low, high], from, to) => (value) => from + ((value - low) / (high - low)) * (to - from);

function ticksOf([low, high], most) {
  const rough = (high - low) / most, power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough * 0.999);
  const first = Math.ceil(low / step), count = Math.min(Math.floor(high / step) - first + 1, 20);
  return Array.from({ length: count }, (_, k) => Number(((first + k) * step).toPrecision(13)));
}

function write(pen, text, x, y, align, colour = QUIET, room = Infinity) {
  while (text.length > 2 && pen.measureText(text).width > room) text = `${text.slice(0, -2)}…`;
  Object.assign(pen, { textAlign: align, textBaseline: "middle", fillStyle: colour });
  pen.fillText(text, x, y);
}

function trace(pen, places) {
  pen.beginPath();
  let down = false;
  for (const [x, y] of places) {
    if (down) pen.lineTo(x, y);
    else pen.moveTo(x, y);
    down = Number.isFinite(x);
  }
}

function stroke(pen, places, colour, width = 1) {
  Object.assign(pen, { strokeStyle: colour, lineWidth: width });
  trace(pen, places);
  pen.stroke();
}

function dot(pen, x, y, radius, colour, ring) {
  pen.fillStyle = ring && radius >= 2 ? "#fff" : colour;
  if (radius < 2) return pen.fillRect(x - radius, y - radius, 2 * radius, 2 * radius);
  pen.beginPath();
  pen.arc(x, y, ring ? radius - 0.6 : radius, 0, 2 * Math.PI);
  pen.fill();
  Object.assign(pen, { strokeStyle: colour, lineWidth: 1.6 });
  if (ring) pen.stroke();
}

function colouring() {
  const k = Number($("colour").value);
  if (k < 0) return () => BLUE;
  const place = scaleOf(padded(k, 1e-9), 0, SHADES.length);
  return (point) => SHADES[Math.floor(place(point[k]))] || FADED;
}

function drawAxes({ pen, width, height }, across, up) {
  const ticks = ticksOf(padded(up, 0.05), height / 50), coloured = Number($("colour").value) >= 0;
  const left = 32 + Math.max(0, ...ticks.map((tick) => pen.measureText(formatted(tick, 12)).width));
  const right = width - 16, top = coloured ? 40 : 8, bottom = height - 42;
  const x = scaleOf(padded(across, 0.05), left, right), y = scaleOf(padded(up, 0.05), bottom, top);
  for (const tick of ticksOf(padded(across, 0.05), Math.max(4, (right - left) / 80))) {
    stroke(pen, [[x(tick), top], [x(tick), bottom]], GRID);
    write(pen, formatted(tick, 12), x(tick), bottom + 12, "center");
  }
  for (const tick of ticks) {
    stroke(pen, [[left, y(tick)], [right, y(tick)]], GRID);
    write(pen, formatted(tick, 12), left - 6, y(tick), "right");
  }
  write(pen, labelOf(across), (left + right) / 2, height - 9, "center", INK, right - left);
  pen.save();
  pen.rotate(-Math.PI / 2);
  write(pen, labelOf(up), -(top + bottom) / 2, 9, "center", INK, bottom - top);
  pen.restore();
  if (coloured) drawColourKey(pen, right);
  return (point) => [x(point[across]), y(point[up])];
}

function drawColourKey(pen, right) {
  const k = Number($("colour").value), left = right - 20 * SHADES.length;
  SHADES.forEach((shade, place) => {
    pen.fillStyle = shade;
    pen.fillRect(left + 20 * place, 4, 20, 9);
  });
  write(pen, labelOf(k), left - 8, 9, "right", INK, left - 10);
  write(pen, formatted(state.extent[k][0], 4), left, 24, "left");
  write(pen, formatted(state.extent[k][1], 4), right, 24, "right");
}

function drawScatter() {
  const canvas = surface("scatter"), { pen } = canvas, { points, rings, count } = state;
  const at = drawAxes(canvas, Number($("across").value), Number($("up").value));
  const radius = Math.max(1, Math.min(4.5, 60 / Math.sqrt(count + 1))), colour = colouring();
  trace(pen, state.band.map(at));
  pen.fillStyle = `${BLUE}26`;
  pen.fill();
  stroke(pen, state.path.map(at), BLUE, 1.4);
  if (state.shown.length < count) {
    for (let index = 0; index < count; index++) dot(pen, ...at(points[index]), radius, FADED, false);
  }
  for (const ring of [true, false]) {
    for (const index of state.shown) {
      if (rings.has(index) === ring) dot(pen, ...at(points[index]), radius, colour(points[index]), ring);
    }
  }
  for (const [x, y] of points.slice(count).map(at)) {
    stroke(pen, [[x, y - 8], [x + 8, y], [x, y + 8], [x - 8, y], [x, y - 8]], INK, 1.5);
  }
  state.picks.forEach((index, turn) => {
    const [x, y] = at(points[index]);
    dot(pen, x, y, 10, "#fff", false);
    dot(pen, x, y, 8.5, PICKS[turn], false);
    write(pen, "AB"[turn], x, y + 0.5, "center", "#fff");
  });
  distanceTo.scatter = (point, x, y) => Math.hypot(at(point)[0] - x, at(point)[1] - y);
}

function drawParallel() {
  const { pen, width, height } = surface("parallel"), { points, shown } = state;
  const room = width / state.extent.length, colour = colouring();
  const xs = state.extent.map((_, k) => room * (k + 0.5));
  const ys = state.extent.map((_, k) => scaleOf(padded(k, 0), height - 42, 22));
  const line = (point) => xs.map((x, k) => [x, ys[k](point[k])]);
  const every = Math.ceil(shown.length / MOST_LINES);
  pen.globalAlpha = Math.max(0.12, Math.min(0.8, 5 / Math.sqrt(shown.length + 1)));
  for (let k = 0; k < shown.length; k += every) stroke(pen, line(points[shown[k]]), colour(points[shown[k]]));
  pen.globalAlpha = 1;
  xs.forEach((x, k) => {
    stroke(pen, [[x, 22], [x, height - 42]], INK);
    write(pen, formatted(state.extent[k][1], 5), x, 10, "center", QUIET, room);
    write(pen, formatted(state.extent[k][0], 5), x, height - 30, "center", QUIET, room);
    write(pen, labelOf(k), x, height - 10, "center", INK, room - 4);
  });
  state.picks.forEach((index, turn) => {
    stroke(pen, line(points[index]), "#fff", 6);
    stroke(pen, line(points[index]), PICKS[turn], 3);
  });
  distanceTo.parallel = (point, x, y) => {
    const k = Math.max(0, Math.min(xs.length - 2, Math.floor(x / room - 0.5)));
    const share = Math.max(0, Math.min(1, (x - xs[k]) / room));
    return Math.abs((1 - share) * ys[k](point[k]) + share * ys[k + 1](point[k + 1]) - y);
  };
}

function pointAt(event) {
  const proposed = state.proposals.map((_, k) => state.count + k);
  let nearest = -1, least = REACH;
  for (const index of [...proposed, ...state.shown]) {
    const distance = distanceTo[event.target.id](state.points[index], event.offsetX, event.offsetY);
    if (distance < least) [nearest, least] = [index, distance];
  }
  return nearest;
}
