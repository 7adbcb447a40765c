// What stays reachable within the bounds, as far as a known front shows it.

const MOST_SWAPS = 30;

const signOf = (k) => (state.senses[k] === "max" ? -1 : 1);

// For each objective, the worst value that its bounds allow, or null.
function worstAllowed() {
  return state.limits.map((ends, k) => ends[signOf(k) > 0 ? 1 : 0]).map((end) => (Number.isFinite(end) ? end : null));
}

// The point at which objective k has this level, on the line from a to b.
function between(a, b, k, level) {
  const share = (level - a[k]) / (b[k] - a[k]), point = a.map((value, j) => value + share * (b[j] - value));
  point[k] = level;
  return point;
}

function pathCrossings(path) {
  const found = [];
  state.limits.forEach((ends, k) => {
    for (const level of ends.filter(Number.isFinite)) {
      for (let step = 1; step < path.length; step++) {
        const a = path[step - 1], b = path[step];
        if ((a[k] - level) * (b[k] - level) < 0) found.push(between(a, b, k, level));
      }
    }
  });
  return found;
}

// The mixture at the level that is best in objective j. Each end in turn gives way to a better one.
function bestMixture(inside, outside, k, level, j) {
  const sign = signOf(j), cost = (a, b) => sign * (a[j] + ((level - a[k]) / (b[k] - a[k])) * (b[j] - a[j]));
  let [a] = inside, [b] = outside, least = cost(a, b), before = Infinity;
  for (let swap = 0; swap < MOST_SWAPS && least < before; swap++) {
    before = least;
    for (const point of inside) if (cost(point, b) < least) [a, least] = [point, cost(point, b)];
    for (const point of outside) if (cost(a, point) < least) [b, least] = [point, cost(a, point)];
  }
  return between(a, b, k, level);
}

// On a convex front, mixtures of points can be reached too. For one bound these are the best ones.
function mixtures(points) {
  worstAllowed().forEach((level, k) => {
    if (level === null) return;
    const passes = (point) => signOf(k) * (point[k] - level) <= 0;
    const inside = points.filter(passes), outside = points.filter((point) => !passes(point));
    const others = inside.length && outside.length ? [...state.names.keys()].filter((j) => j !== k) : [];
    points = inside.concat(others.map((j) => bestMixture(inside, outside, k, level, j)));
  });
  return points;
}

// For each objective, its least and most among the reachable points. Null if there is none.
function reachOf(front) {
  let { points } = front;
  if (front.path.length) points = points.concat(pathCrossings(front.path));
  else if (front.data.convex) points = mixtures(points);
  points = points.filter(within);
  return points.length ? state.names.map((_, k) => extentOf(points, k)) : null;
}
