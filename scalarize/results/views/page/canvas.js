// Drawing on canvases, which stay quick with many points.

const INK = "#1d2733", QUIET = "#5c6878", GRID = "#e8ecf1", FADED = "#d5dae1", BLUE = "#1f66b0";
const PICKS = ["#c23d09", "#8a3ab9"];
const LINES = [BLUE, "#0f7d68", "#946f00", "#c2337a", "#5c6878", "#c23d09", "#8a3ab9", "#4a7c1c", "#2b2f77", "#8c564b"];

function surface(id) {
  const canvas = $(id), ratio = window.devicePixelRatio || 1;
  const width = canvas.clientWidth, height = canvas.clientHeight;
  [canvas.width, canvas.height] = [width * ratio, height * ratio];
  const pen = canvas.getContext("2d");
  pen.scale(ratio, ratio);
  pen.font = "12px system-ui, sans-serif";
  return { pen, width, height };
}

function widened([low, high], share) {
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

// A grid with its ticks and titles. `xText` words a tick, or gives nothing to leave it out.
function drawAxes({ pen, width, height }, xs, ys, { xTitle, yTitle, top = 8, xText = (tick) => formatted(tick, 12) }) {
  const ticks = ticksOf(ys, height / 50), widest = (texts) => Math.max(0, ...texts.map((text) => pen.measureText(text).width));
  const left = (yTitle ? 32 : 12) + widest(ticks.map((tick) => formatted(tick, 12))), right = width - 24, bottom = height - 42;
  const x = scaleOf(xs, left, right), y = scaleOf(ys, bottom, top);
  const room = 24 + Math.max(40, widest(ticksOf(xs, 5).map((tick) => xText(tick) ?? "")));
  for (const tick of ticksOf(xs, Math.max(2.5, (right - left) / room)).filter(xText)) {
    stroke(pen, [[x(tick), top], [x(tick), bottom]], GRID);
    const half = pen.measureText(xText(tick)).width / 2;
    write(pen, xText(tick), Math.max(half, Math.min(width - half, x(tick))), bottom + 12, "center");
  }
  for (const tick of ticks) {
    stroke(pen, [[left, y(tick)], [right, y(tick)]], GRID);
    write(pen, formatted(tick, 12), left - 6, y(tick), "right");
  }
  write(pen, xTitle, (left + right) / 2, height - 9, "center", INK, right - left);
  pen.save();
  pen.rotate(-Math.PI / 2);
  write(pen, yTitle ?? "", -(top + bottom) / 2, 9, "center", INK, bottom - top);
  pen.restore();
  return { x, y, right, top, bottom };
}

function legendEntry(text, colour) {
  const swatch = element("span", { className: "swatch" });
  swatch.style.background = colour;
  return element("span", { className: "trace" }, swatch, text);
}
