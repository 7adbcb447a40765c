// Fronts, and their plans: objective values, with variables that are unpacked on demand.

const KEPT_CHUNKS = 24;
const NOISE = 1e-8; // a solver leaves values of this size where it means zero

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

function unpacked(packed) {
  return new Response(new Blob([bytesOf(packed)]).stream().pipeThrough(new DecompressionStream("deflate")));
}

const unpackedValues = async (packed) => new Float64Array(await unpacked(packed).arrayBuffer());

function largest(values) {
  let most = 0;
  for (const value of values) if (Math.abs(value) > most) most = Math.abs(value);
  return most;
}

function withoutNoise(values) {
  const least = NOISE * Math.min(1, largest(values));
  return values.map((value) => (Math.abs(value) <= least ? 0 : value));
}

// "power" for "power[north]". Variables without an index make one family, which has no name.
function familyOf(label) {
  const first = label.search(/[[(]/);
  if (first < 1 || !/[\])]/.test(label)) return "";
  return /[\])]$/.test(label) && label.indexOf("].") < 0 ? label.slice(0, first) : label.replace(/\[[^\]]*\]/g, "");
}

const variablesByNames = new Map(); // fronts with the same variables share one record

async function variablesFrom(packed) {
  const labels = await unpacked(packed).json(), families = new Map();
  labels.forEach((label, j) => {
    const family = familyOf(label);
    if (!families.has(family)) families.set(family, []);
    families.get(family).push(j);
  });
  return { labels, families };
}

class Front {
  constructor(data, place) {
    Object.assign(this, { data, place, name: data.name ?? "Base", chunks: new Map() });
    this.points = rowsOf(data.points, data.names.length);
    this.rings = new Set(data.rings);
    this.path = rowsOf(data.path, 2);
    this.band = rowsOf(data.band, 2);
    this.foreign = data.foreign ?? place > 0; // of another model than the explorer's solver has
  }

  variables() {
    const packed = this.data.variableNames;
    if (!variablesByNames.has(packed)) variablesByNames.set(packed, variablesFrom(packed));
    return variablesByNames.get(packed);
  }

  async valuesOf(index) {
    const { chunks, chunkRows, variableCount } = this.data, place = Math.floor(index / chunkRows);
    if (!variableCount) return new Float64Array();
    if (!this.chunks.has(place)) {
      if (this.chunks.size >= KEPT_CHUNKS) this.chunks.delete(this.chunks.keys().next().value);
      this.chunks.set(place, unpackedValues(chunks[place]));
    }
    const first = (index % chunkRows) * variableCount;
    return (await this.chunks.get(place)).slice(first, first + variableCount);
  }

  nameOf(index) {
    return this.data.rowNames?.[index] ?? `Point ${index}`;
  }

  isOpenEnd(index) {
    return this.data.ringMeaning === "open end" && this.rings.has(index);
  }

  // A plan that the solver proposed has the same fields, but no index.
  plan(index) {
    let values;
    const plan = { front: this, index, name: this.nameOf(index), objectives: Array.from(this.points[index]) };
    return Object.assign(plan, { values: () => (values ??= this.valuesOf(index)) });
  }

  // The place of the point with these values, or −1.
  indexOf(objectives) {
    const near = (value, k) => Math.abs(value - objectives[k]) <= 1e-9 * Math.abs(value);
    return this.points.findIndex((point) => point.every(near));
  }
}
