// The page's data, and the state that all views share. Text enters the page only as text.

const $ = (id) => document.getElementById(id);

const state = {
  data: null,
  points: [], // a Float64Array each: the front's, and then those that the solver proposed
  count: 0, // how many are the front's
  proposals: [],
  rings: new Set(),
  extent: [], // for each objective, its least and most
  limits: [], // the same for its filter
  shown: [],
  sort: { column: -1, sign: 1 },
  firstRow: 0,
  picks: [], // the chosen point, and perhaps one to compare with it
};

function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

function bytesOf(packed) {
  const text = atob(packed || "");
  const bytes = new Uint8Array(text.length);
  for (let k = 0; k < text.length; k++) bytes[k] = text.charCodeAt(k);
  return bytes;
}

function rowsOf(packed, width) {
  const flat = new Float64Array(bytesOf(packed).buffer);
  return Array.from({ length: flat.length / width }, (_, k) => flat.subarray(k * width, (k + 1) * width));
}

function takeData(data) {
  const width = data.names.length;
  state.data = data;
  state.points = rowsOf(data.points, width);
  state.count = state.points.length;
  state.rings = new Set(data.rings);
  state.path = rowsOf(data.path, 2);
  state.band = rowsOf(data.band, 2);
  state.chunks = new Map();
  if (!state.limits.length) state.limits = data.names.map(() => [-Infinity, Infinity]);
  takeProposals(state.proposals);
}

function takeProposals(proposals) {
  state.proposals = proposals;
  state.points = state.points.slice(0, state.count).concat(proposals.map((each) => each.objectives));
  state.extent = state.data.names.map((_, k) => {
    let low = Infinity, high = -Infinity;
    for (const point of state.points) {
      if (Number.isFinite(point[k])) [low, high] = [Math.min(low, point[k]), Math.max(high, point[k])];
    }
    return low <= high ? [low, high] : [0, 1];
  });
}

function unpacked(packed) {
  return new Response(new Blob([bytesOf(packed)]).stream().pipeThrough(new DecompressionStream("deflate")));
}

function variableNames() {
  return (state.data.unpackedNames ??= unpacked(state.data.variableNames).json());
}

async function variablesOf(index) {
  if (index >= state.count) return state.proposals[index - state.count].values;
  const { chunks, chunkRows, variableCount } = state.data;
  const cache = state.chunks, place = Math.floor(index / chunkRows);
  if (!cache.has(place)) cache.set(place, new Float64Array(await unpacked(chunks[place]).arrayBuffer()));
  const first = (index % chunkRows) * variableCount;
  return cache.get(place).subarray(first, first + variableCount);
}

function applyFilters() {
  const { column, sign } = state.sort, { points, limits } = state;
  const passes = (point) => limits.every(([low, high], k) => !(point[k] < low || point[k] > high));
  state.shown = [];
  for (let index = 0; index < state.count; index++) if (passes(points[index])) state.shown.push(index);
  const key = column < 0 ? (index) => index : (index) => points[index][column] || 0;
  state.shown.sort((a, b) => sign * (key(a) - key(b)));
}

function nameOf(index) {
  if (index >= state.count) return `Proposal ${index - state.count + 1}`;
  return state.data.rowNames ? state.data.rowNames[index] : `Point ${index}`;
}

function labelOf(k) {
  const { names, senses } = state.data;
  return senses[k] ? `${names[k]} (${senses[k]})` : names[k];
}

function formatted(value, digits = 7) {
  if (!Number.isFinite(value)) return "–";
  if (value && (Math.abs(value) < 1e-4 || Math.abs(value) >= 1e15)) return value.toExponential(3);
  const options = { maximumSignificantDigits: Number.isInteger(value) ? 15 : digits };
  return (value + 0 || 0).toLocaleString("en-US", options);
}

function saveFile(name, text, type) {
  const link = element("a", { href: URL.createObjectURL(new Blob([text], { type })), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 10000);
}

function saveCsv(name, rows) {
  // A spreadsheet would run a cell that starts like a formula.
  const text = (cell) => `"${(/^\s*[=+\-@]/.test(cell) ? "'" : "") + cell.replaceAll('"', '""')}"`;
  const line = (row) => row.map((cell) => (typeof cell === "string" ? text(cell) : cell)).join(",");
  saveFile(name, rows.map(line).join("\n") + "\n", "text/csv");
}
