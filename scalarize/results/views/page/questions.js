// Questions to the solver, and the history of its answers.

const HINTS = {
  reference: "Give the values that you hope for. You get the efficient plan that comes nearest. An empty field takes the chosen plan's value.",
  goals: "Give targets for some objectives. You get the plan that misses them least.",
  nimbus: "Say what should change from the chosen plan. One objective must improve, and one give way.",
};
const CLASSES = { keep: "keep", improve: "improve", improve_to: "improve to", relax_to: "relax to", free: "let go" };
const forms = {}; // for each mode, a field and perhaps a class for each objective, which keep what was typed
let firstPlanOffered = false;

const originPlan = () => state.picks[0] ?? state.proposals[0];

function wishText({ objective: k, wish, level }) {
  const name = state.names[k], value = objectiveText(level, k);
  return {
    level: `${name} at ${signOf(k) > 0 ? "most" : "least"} ${value}`,
    keep: `keep ${name} at ${value}`,
    improve: `improve ${name} from ${value}`,
    improve_to: `improve ${name} to ${value}`,
    relax_to: `relax ${name} to ${value}`,
    free: `let ${name} go`,
    give_up: `give up ${value} of ${name}`,
    worth: `a unit of ${name} is worth ${value}`,
  }[wish];
}

function missText({ objective: k, missed, stuck, level, wish }) {
  const name = state.names[k], by = missed ? `${name} misses ${objectiveText(level, k)} by ${formatted(missed)}.` : "";
  if (stuck === "best") return `${name} is already at its best${wish === "improve" ? `, ${objectiveText(level, k)}` : ""}. ${by}`.trim();
  return stuck ? `${name} cannot improve unless more gives way. ${by}`.trim() : by;
}

function stepTexts({ label, wishes, proposals: [first] }) {
  return {
    question: wishes.length ? `${label}: ${wishes.map(wishText).join("; ")}` : label,
    answer: `${first.label ? `${first.label}: ` : ""}${valuesText(first)}`,
    missed: wishes.map(missText).filter(Boolean).join(" "),
  };
}

function takeSteps(steps) {
  const last = steps.length - 1, { proposals } = steps[last];
  const nameOf = (k) => (last ? `Step ${last}${proposals.length > 1 ? `, proposal ${k + 1}` : ""}` : "Start");
  live.steps = steps;
  state.proposals = proposals.map((each, k) => serverPlan(each, nameOf(k)));
  measureExtent();
  fill($("history"), ...steps.map((step) => element("li", {}, ...Object.entries(stepTexts(step)).map(([className, text]) =>
    text && element("div", { className }, text)))));
  setUsable($("undo"), last > 0);
  $("history-box").scrollTop = $("history-box").scrollHeight;
  dataChanged();
}

function offerFirstPlan() {
  if (firstPlanOffered || !live.steps.length) return;
  firstPlanOffered = true;
  if (!state.picks.length) setPicks([state.proposals[live.steps.at(-1).chosen]]);
}

// The proposals, and what an empty field stands for.
function drawQuestions() {
  const origin = originPlan();
  fill($("proposals"), ...state.proposals.map((plan, k) => {
    const ariaPressed = String(isSame(state.picks[0], plan));
    return element("li", {}, button(`proposal ${k}`, `${plan.name}: ${valuesText(plan)}`, (event) => pickAndShow(plan, event), { ariaPressed }));
  }));
  state.names.forEach((_, k) => {
    for (const mode of ["reference", "nimbus"]) forms[mode][k].field.input.placeholder = origin ? typed(cleaned(origin.objectives[k], k)) : "";
  });
  $("origin").textContent = origin && $("mode").value !== "goals" ? `Starting from: ${titleOf(origin)}.` : "";
}

function buildForm(mode) {
  forms[mode] = state.names.map((name, k) => {
    const field = new NumberField(`${name} ${{ reference: "wanted", goals: "goal", nimbus: "level" }[mode]}`);
    if (mode === "goals") field.input.placeholder = signOf(k) > 0 ? "at most" : "at least";
    if (mode !== "nimbus") return { field };
    const options = Object.entries(CLASSES).map(([value, text]) => element("option", { value }, text));
    const choice = element("select", { ariaLabel: `${name} class` }, ...options);
    choice.onchange = () => {
      field.input.disabled = !choice.value.endsWith("_to");
      field.complain();
    };
    choice.addEventListener("keydown", (event) => {
      if (event.key !== "Enter") return;
      event.preventDefault();
      $("ask").requestSubmit();
    });
    choice.onchange();
    return { field, choice };
  });
  const row = ({ field, choice }, k) =>
    element("div", { className: choice ? "field" : "field single" }, element("span", {}, labelOf(k)), choice, field.input, field.note);
  return element("div", { id: `ask-${mode}` }, ...forms[mode].map(row));
}

function showMode() {
  for (const mode in forms) $(`ask-${mode}`).hidden = mode !== $("mode").value;
  $("hint").textContent = HINTS[$("mode").value];
  drawQuestions();
}

function classLevel({ field, choice }, k, here) {
  if (field.input.disabled) return null;
  const level = field.read(), better = choice.value === "improve_to";
  if (level === null) field.complain(`Give the level to ${CLASSES[choice.value].replace(" ", ` ${state.names[k]} `)}.`);
  else if (level !== undefined && Math.sign(signOf(k) * (here - level)) !== (better ? 1 : -1)) {
    field.complain(`The level must be ${better ? "better" : "worse"} than the plan's ${objectiveText(here, k)}.`);
  }
  return level;
}

async function sendStep(refusalId, request) {
  const answer = await request;
  showRefusal(refusalId, answer.refusal);
  if (answer.refusal) return;
  takeWork(answer);
  setPicks([state.proposals[0]]);
  const { answer: values, missed } = stepTexts(live.steps.at(-1));
  announce(`Answer: ${values}. ${missed}`);
}

async function ask() {
  const mode = $("mode").value, rows = forms[mode], origin = originPlan();
  if (!origin) return showRefusal("refusal", "The solver is still finding the extremes. Try again in a moment.");
  const values = rows.map((row, k) => {
    if (mode === "nimbus") return classLevel(row, k, origin.objectives[k]);
    return row.field.read() ?? (mode === "reference" ? origin.objectives[k] : null);
  });
  if (focusFault(rows.map((row) => row.field))) return;
  const body = { mode, values, classes: rows.map((row) => row.choice?.value ?? "keep") };
  await whileBusy($("solve"), "Solving…", () => sendStep("refusal", mode === "nimbus" ? callAbout(origin, "step", body) : call("step", body)));
}

function solveHere() {
  const body = { mode: "bounds", values: worstAllowed() };
  return whileBusy($("solve-here"), "Solving…", () => sendStep("bounds-refusal", call("step", body)));
}

async function saveHistory() {
  const history = await call("history");
  showRefusal("refusal", history.refusal);
  if (!history.refusal) saveFile("history.json", JSON.stringify(history), "application/json");
}

function startQuestions() {
  fill($("asks"), ...Object.keys(HINTS).map(buildForm));
  $("mode").onchange = showMode;
  $("ask").onsubmit = (event) => {
    event.preventDefault();
    ask();
  };
  $("undo").onclick = () => isUsable($("undo")) && sendStep("refusal", call("undo", {}));
  $("save-history").onclick = saveHistory;
  setUsable($("undo"), false);
  pickListeners.push(drawQuestions);
  showMode();
}
