// The chosen plan, alone or beside another: its objectives, and its variables by family.

const MOST_ROWS = 100, MOST_FAMILIES = 60, MOST_DIFFERENCES = 8, FEW_VARIABLES = 30;
const NARROW = "(max-width: 1100px)";
const openFamilies = new Map(); // those that the user has opened or closed
let plansDrawn = 0;

// On a narrow screen the plan is out of sight. A key must not move the page from under the focus.
function pickAndShow(plan, event) {
  pick(plan);
  if (event.detail && state.picks.length && matchMedia(NARROW).matches) $("choice").scrollIntoView();
}

const headsOf = (first, plans) =>
  [first, ...(plans.length > 1 ? ["A", "B", "A − B"] : ["value"])].map((text) =>
    element("span", { className: { A: "a", B: "b" }[text] ?? "" }, text));

function changeCell([a, b], sense) {
  const change = Math.abs(a - b) > NOISE * Math.max(Math.abs(a), Math.abs(b)) ? a - b : 0;
  const good = (change > 0) === (sense === "max");
  return element("td", { className: change && sense ? (good ? "better" : "worse") : "quiet" }, signed(change));
}

function objectivesTable(plans) {
  return tableOf(headsOf(state.front.data.noun ? "data" : "objective", plans), state.names.map((name, k) => {
    const values = plans.map((plan) => plan.objectives[k]);
    return [name, ...values.map((value) => objectiveText(value, k)), ...(plans.length > 1 ? [changeCell(values, state.senses[k])] : [])];
  }));
}

// The variables of one plan, or of two that have the same ones.
async function decisionsOf(plans) {
  const records = await Promise.all(plans.map((plan) => plan.front.variables()));
  const alike = plans.filter((_, k) => records[k] === records[0]);
  const values = await Promise.all(alike.map(async (plan) => withoutNoise(await plan.values())));
  const { choices = {} } = plans[0].front.data, [a, b] = values;
  return {
    ...records[0],
    values,
    choices,
    shown: (j) => values.map((each) => choices[j]?.[each[j]] ?? each[j]),
    matters: b ? (j) => Math.abs(a[j] - b[j]) > NOISE * Math.abs(a[j]) : (j) => a[j] !== 0 || j in choices,
  };
}

function variablesTable(decisions, places) {
  return tableOf(headsOf("variable", decisions.values), places.map((j) => {
    const values = decisions.shown(j), change = j in decisions.choices ? "" : changeCell(values);
    return [decisions.labels[j], ...values.map((value) => formatted(value)), ...(values.length > 1 ? [change] : [])];
  }));
}

// Families have their own units, so each change counts as a share of its family's largest value.
// Every family gets its largest change in before any gets a second.
function largestDifferences({ families, values: [a, b], matters }) {
  const found = [];
  for (const [family, places] of families) {
    const most = places.reduce((size, j) => Math.max(size, Math.abs(a[j]), Math.abs(b[j])), 0);
    const share = (j) => Math.abs(a[j] - b[j]) / (family ? most : Math.max(Math.abs(a[j]), Math.abs(b[j])));
    const changes = places.filter(matters).map((j) => ({ j, share: share(j) })).sort((x, y) => y.share - x.share);
    found.push(...changes.slice(0, MOST_DIFFERENCES).map((change, rank) => ({ ...change, rank })));
  }
  found.sort((x, y) => x.rank - y.rank || y.share - x.share);
  return found.slice(0, MOST_DIFFERENCES).sort((x, y) => y.share - x.share).map(({ j }) => j);
}

// Its rows are built when it opens. A search shows all that match, and otherwise those that matter.
function familyPart(decisions, family, places, searching, usuallyOpen) {
  const telling = places.filter(decisions.matters), listed = searching || decisions.listsAll ? places : telling;
  const what = decisions.values.length > 1 ? "differ" : "not 0";
  const counts = element("span", { className: "quiet" }, ` ${formatted(telling.length)} of ${formatted(places.length)} ${what}`);
  const summary = control("summary", `family ${family}`, {}, family || "Single variables", counts);
  const part = element("details", { open: searching || (openFamilies.get(family) ?? usuallyOpen) }, summary);
  const build = () => {
    if (!part.open || part.children.length > 1 || !listed.length) return;
    const rest = listed.length - MOST_ROWS;
    part.append(scrolling(`Variables of ${family || "the plan"}`, variablesTable(decisions, listed.slice(0, MOST_ROWS))));
    if (rest > 0) part.append(element("p", { className: "quiet" }, `And ${formatted(rest)} more. Search for them, or download the plan.`));
  };
  summary.onclick = () => openFamilies.set(family, !part.open);
  part.ontoggle = build;
  build();
  return part;
}

function familyParts(decisions) {
  const query = $("search").value.trim().toLowerCase(), few = decisions.labels.length <= FEW_VARIABLES;
  const matching = (places) => (query ? places.filter((j) => decisions.labels[j].toLowerCase().includes(query)) : places);
  const found = [...decisions.families].map(([family, places]) => [family, matching(places)]).filter(([, places]) => places.length);
  const parts = found.slice(0, MOST_FAMILIES).map(([family, places], k) =>
    familyPart(decisions, family, places, Boolean(query) && k < 3, few && decisions.values.length < 2));
  if (found.length > MOST_FAMILIES) parts.push(element("p", { className: "quiet" }, "There are more families. Search for them."));
  return query && !found.length ? [element("p", { role: "status" }, "No variable has that in its name.")] : parts;
}

function remarkOn(plan) {
  const { notes, peers, errors } = plan.front.data, own = errors?.[plan.index];
  if (own) return `Standard errors of ${plan.name}: ${state.names.map((name, k) => `${name} ± ${formatted(own[k], 2)}`).join(" · ")}`;
  if (peers) return `${plan.name}: ${notes[plan.index] || `compared with ${peers[plan.index]}`}`;
  return plan.front.isOpenEnd(plan.index) && `${plan.name} is an open end: a limit, which another point beats.`;
}

function choiceHint([a, b]) {
  if (!a) return "Pick a point in the plot or the table, to see its values.";
  return b ? `A is ${titleOf(a)}, and B is ${titleOf(b)}.` : `${titleOf(a)}. Pick another to compare the two.`;
}

async function drawPlan() {
  const plans = state.picks, turn = ++plansDrawn;
  $("choice-hint").textContent = choiceHint(plans);
  for (const part of document.querySelectorAll(".needs-plan")) part.hidden = !plans.length;
  if (!plans.length) return;
  const remarks = plans.map(remarkOn).filter(Boolean).map((text) => element("p", {}, text));
  fill($("objectives"), scrolling("Objectives of the plan", objectivesTable(plans)), ...remarks);
  const decisions = await decisionsOf(plans);
  if (turn !== plansDrawn) return;
  decisions.listsAll = Boolean(state.front.data.noun);
  const differences = decisions.values.length > 1 ? largestDifferences(decisions) : [];
  const heading = element("h3", {}, "Largest differences");
  fill($("differences"), ...(differences.length ? [heading, scrolling("Largest differences", variablesTable(decisions, differences))] : []));
  $("search").hidden = !decisions.labels.length;
  fill($("families"), ...familyParts(decisions));
}

// The file has each value as the solver gave it.
async function downloadPlan() {
  const [plan] = state.picks, { noun, peers, notes, choices = {} } = plan.front.data;
  const [{ labels }, values] = await Promise.all([plan.front.variables(), plan.values()]);
  const about = peers ? [["peers", "", peers[plan.index]], ...(notes[plan.index] ? [["note", "", notes[plan.index]]] : [])] : [];
  const variable = (label, j) =>
    noun ? [familyOf(label), label.slice(label.indexOf("[") + 1, -1), values[j]] : ["variable", label, choices[j]?.[values[j]] ?? values[j]];
  saveCsv("choice.csv", [
    ["kind", "name", "value"],
    [noun ?? "plan", titleOf(plan), ""],
    ...state.names.map((name, k) => [noun ? (k ? "data" : "score") : "objective", name, plan.objectives[k]]),
    ...about,
    ...labels.map(variable),
  ]);
}

function startPlan() {
  $("search").oninput = debounced(drawPlan, 120);
  $("download").onclick = downloadPlan;
}
