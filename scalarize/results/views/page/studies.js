// Why a plan is as it is, what else is nearly as good, and a finer front for the part in view.

const MOST_RANGED = 1000;
const explanations = new Map(); // by plan and objective
let slackField, studiedPlan;

const amount = (value) => (value === "inf" || value === "-inf" ? "no limit" : value === null ? "–" : formatted(value, 5));

async function explanationOf(plan) {
  await register(plan);
  const objective = Number($("price-in").value), key = `${plan.id} ${objective}`;
  const answer = explanations.get(key) ?? (await callAbout(plan, "explain", { objective }));
  if (!answer.refusal) explanations.set(key, answer);
  return answer;
}

function explanationParts({ objective, notes, rates, constraints, binding, count }) {
  const priced = constraints.some(([, , price]) => price), moving = rates.some(([, better, worse]) => better || worse);
  const said = `${formatted(binding)} of ${formatted(count)} constraints are binding: they have no slack left.`;
  const meaning = priced ? ` A price is the change of ${objective} for one more unit of a constraint's limit.` : "";
  const rateText = ([name, better, worse]) =>
    `A unit better in ${name} ${better === null ? "is out of reach" : `changes ${objective} by ${signed(better)}`}` +
    `${worse === null ? "" : `; a unit worse changes ${objective} by ${signed(worse)}`}.`;
  const rows = constraints.map(([name, slack, price]) => [name, amount(slack), ...(priced ? [amount(price)] : [])]);
  return [
    element("p", {}, [said + meaning, ...notes].join(" ")),
    ...(moving ? rates.map((rate) => element("p", {}, rateText(rate))) : []),
    rows.length > 0 && scrolling("Constraints", tableOf(["constraint", "slack", ...(priced ? ["price"] : [])], rows)),
    count > rows.length && element("p", { className: "quiet" }, "These have the largest prices, and then the least slack."),
  ].filter(Boolean);
}

async function reasonsFor(plan) {
  const answer = live.studies && (await explanationOf(plan));
  return answer && !answer.refusal ? [element("h3", {}, "Why this plan"), ...explanationParts(answer)] : [];
}

function showStudy(plan, heading, answer, parts) {
  showRefusal("study-refusal", answer.refusal);
  if (answer.refusal) return;
  studiedPlan = plan;
  fill($("study"), element("h3", {}, heading), ...parts(answer));
  announce(`${heading}. ${$("study").querySelector("p").textContent}`);
}

async function explain() {
  const [plan] = state.picks;
  showStudy(plan, `Why: ${titleOf(plan)}`, await explanationOf(plan), explanationParts);
}

function alternativeParts({ message, ranges, plans }) {
  const rows = ranges.map(([name, ...values]) => {
    const least = NOISE * Math.min(1, largest(ranges.flat().filter(Number.isFinite)));
    return [name, ...values.map((value) => amount(value !== null && Math.abs(value) <= least ? 0 : value))];
  });
  const offers = plans.map((each, k) => serverPlan(each, `Alternative ${k + 1}`)).map((plan) =>
    element("li", {}, button(plan.id, `${plan.name}: ${valuesText(plan)}`, (event) => {
      setPicks([studiedPlan]);
      pickAndShow(plan, event);
    })));
  return [
    element("p", {}, message),
    scrolling("Ranges of the variables", tableOf(["variable", "least", "this plan", "most"], rows)),
    element("ul", { className: "offers" }, ...offers),
  ];
}

async function findAlternatives() {
  const [plan] = state.picks, percent = slackField.read();
  if (percent === null || percent < 0) slackField.complain("Give a share in percent, such as 5.");
  if (focusFault([slackField])) return;
  const variables = (await state.fronts[0].variables()).families.get($("ranged").value) ?? [];
  const answer = await callAbout(plan, "alternatives", { slack: percent / 100, variables });
  showStudy(plan, `Within ${formatted(percent)}% of ${titleOf(plan)}`, answer, alternativeParts);
}

async function refine() {
  const answer = await call("refine", { values: worstAllowed() });
  showRefusal("bounds-refusal", answer.refusal);
  if (answer.refusal) return;
  await catchUp();
  showFront(state.fronts.findLast((front) => front.name === answer.name));
  announce(`${answer.name}: ${state.front.data.message}`);
}

// Smallest first, since the decisions that matter are mostly few. A lone variable comes last.
async function offerFamilies() {
  const { families } = await state.fronts[0].variables();
  const sizes = [...families].filter(([, places]) => places.length <= MOST_RANGED);
  const rank = ([, places]) => (places.length > 1 ? places.length : Infinity);
  sizes.sort((a, b) => rank(a) - rank(b));
  fill($("ranged"), ...sizes.map(([value, places]) => element("option", { value }, `${value || "single variables"} (${places.length})`)));
}

function showStudies() {
  $("studies").hidden = !live.studies || !state.picks.length;
  $("refine").hidden = !live.studies || ["searching", "complete", "failed"].includes(state.fronts[0].data.status);
}

function startStudies() {
  slackField = new NumberField("Slack in percent");
  slackField.show(5);
  $("slack").append(slackField.input);
  $("what-else").append(slackField.note);
  fill($("price-in"), ...state.names.map((name, k) => element("option", { value: k }, name)));
  $("explain").onclick = () => whileBusy($("explain"), "Working…", explain);
  $("what-else").onsubmit = (event) => {
    event.preventDefault();
    whileBusy($("find-alternatives"), "Working…", findAlternatives);
  };
  $("refine").onclick = () => whileBusy($("refine"), "Refining…", refine);
  pickListeners.push(showStudies);
  offerFamilies();
}
