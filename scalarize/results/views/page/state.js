// The state that all views share.

const state = {
  key: "", // under which the browser remembers this page's picks
  names: [],
  senses: [],
  fronts: [],
  front: null, // the one that the table lists
  proposals: [], // the plans of the solver's last answer
  extent: [], // for each objective, its least and most
  limits: [], // the same for its bounds
  shown: [], // the places of the points within those, in the table's order
  sort: { column: -1, sign: 1 },
  firstRow: 0,
  picks: [], // the chosen plan, and perhaps one to compare with it
};

// A report keeps plans by their places in its fronts. The explorer puts its server in this place.
let keeper = {
  describe: async (plan) => ({ front: plan.front.place, index: plan.index }),
  restore: async ({ front, index }) => state.fronts[front]?.points[index] && state.fronts[front].plan(index),
};

function takeData(data) {
  const place = state.front?.place ?? 0;
  Object.assign(state, { names: data.names, senses: data.senses });
  state.fronts = [data, ...(data.others ?? [])].map((each, k) => new Front(each, k));
  state.front = state.fronts[place] ?? state.fronts[0];
  if (!state.limits.length) clearLimits();
  state.picks.forEach(relocate);
  measureExtent();
}

// The search renumbers its points, and may drop one. A picked plan stays what it was.
function relocate(plan) {
  const front = state.fronts[plan.front.place] ?? state.fronts[0];
  if (plan.index !== undefined) {
    const same = front.points[plan.index]?.every((value, k) => value === plan.objectives[k]);
    plan.index = same ? plan.index : front.indexOf(plan.objectives);
    plan.name = plan.index < 0 ? "A point found earlier" : front.nameOf(plan.index);
  }
  plan.front = front;
  return plan;
}

function clearLimits() {
  state.limits = state.names.map(() => [-Infinity, Infinity]);
}

function extentOf(points, k) {
  let low = Infinity, high = -Infinity;
  for (const { [k]: value } of points) {
    if (value < low && value > -Infinity) low = value;
    if (value > high && value < Infinity) high = value;
  }
  return [low, high];
}

function measureExtent() {
  const plans = [...state.proposals, ...state.picks].map((plan) => plan.objectives);
  const points = plans.concat(...state.fronts.map((front) => front.points));
  state.extent = state.names.map((_, k) => extentOf(points, k)).map(([low, high]) => (low <= high ? [low, high] : [0, 1]));
}

const within = (point) => state.limits.every(([low, high], k) => !(point[k] < low || point[k] > high));

function applyLimits() {
  const { column, sign } = state.sort, { points } = state.front;
  const key = column < 0 ? (index) => index : (index) => points[index][column] || 0;
  state.shown = [...points.keys()].filter((index) => within(points[index]));
  state.shown.sort((a, b) => sign * (key(a) - key(b)));
}

const labelOf = (k) => (state.senses[k] ? `${state.names[k]} (${state.senses[k]})` : state.names[k]);

// An objective's value, with a solver's rounding taken for the zero that it is.
const cleaned = (value, k) => (Math.abs(value) <= 1e-3 * NOISE * largest(state.extent[k]) ? 0 : value);
const objectiveText = (value, k, digits = DIGITS) => formatted(cleaned(value, k), digits);

const valuesText = (plan) => state.names.map((name, k) => `${name} ${objectiveText(plan.objectives[k], k)}`).join(" · ");
const titleOf = (plan) => (state.fronts.length > 1 && plan.index >= 0 ? `${plan.name} of ${plan.front.name}` : plan.name);

function isSame(a, b) {
  if (!a || !b) return false;
  return a === b || (a.index >= 0 && b.index >= 0 ? a.front === b.front && a.index === b.index : a.id && a.id === b.id);
}

// Picking the chosen plan again lets it go.
function pick(plan) {
  const others = state.picks.filter((other) => !isSame(other, plan));
  setPicks(isSame(state.picks[0], plan) ? others : [plan, ...others].slice(0, 2));
  announce(state.picks.length ? `Chosen: ${titleOf(state.picks[0])}, with ${valuesText(state.picks[0])}.` : "No plan is chosen.");
}

async function setPicks(picks) {
  state.picks = picks;
  measureExtent();
  picksChanged();
  const described = await Promise.all(picks.map((plan) => keeper.describe(plan)));
  if (state.picks === picks) remember("sessionStorage", state.key, described);
}

async function restorePicks() {
  const plans = await Promise.all(remembered("sessionStorage", state.key).map((each) => keeper.restore(each)));
  if (!state.picks.length) setPicks(plans.filter(Boolean));
}
