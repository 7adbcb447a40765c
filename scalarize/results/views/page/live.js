// The explorer's part: it follows the search, and sends requests to the solver.

const HINTS = {
  reference: "Give the values that you hope for. You get the efficient point that comes nearest.",
  goals: "Give targets for some objectives. You get the point that misses them least.",
  nimbus: "Say what should change from the last answer. One must improve, and one give way.",
};
const CLASSES = {
  keep: "keep", improve: "improve", improve_to: "improve to", relax_to: "relax to", free: "let go",
};
const POLL_MILLISECONDS = 400;
const live = { version: 0, steps: [], busy: false };

async function call(route, body) {
  const headers = { "X-Token": new URLSearchParams(location.search).get("token") };
  if (body) headers["Content-Type"] = "application/json";
  try {
    const response = await fetch(route, { method: body ? "POST" : "GET", headers, body: JSON.stringify(body) });
    return await response.json();
  } catch {
    return { refusal: "The explorer does not answer. Start it again, and open its new address." };
  }
}

async function follow() {
  const news = await call(`state?known=${live.version}`);
  if (news.data) {
    const before = state.count;
    live.version = news.version;
    takeData(news.data);
    state.picks = state.picks.filter((index) => index >= before).map((index) => index - before + state.count);
    rebuild();
  }
  if (news.refusal) showRefusal(news.refusal);
  if (news.steps && !live.steps.length) takeSteps(news.steps);
  if (news.working) setTimeout(follow, POLL_MILLISECONDS);
}

function showRefusal(text) {
  Object.assign($("refusal"), { textContent: text || "", hidden: !text });
}

function takeSteps(steps) {
  live.steps = steps;
  takeProposals(steps.at(-1)?.proposals || []);
  state.picks = state.proposals.length ? [state.count] : [];
  $("history").replaceChildren(...steps.map(({ label, proposals }) =>
    element("li", {}, `${label}: ${proposals[0].objectives.map((value) => formatted(value, 5)).join(" · ")}`)));
  buildAsks();
  rebuild();
}

function showBusy(busy) {
  $("solve").textContent = busy ? "Solving…" : "Solve";
  $("solve").disabled = $("save-history").disabled = busy || !live.steps.length;
  $("undo").disabled = busy || live.steps.length < 2;
}

function buildAsks() {
  const mode = $("mode").value, current = state.proposals[0]?.objectives;
  $("hint").textContent = HINTS[mode];
  $("asks").replaceChildren(...state.data.names.map((name, k) => {
    const box = element("input", { type: "number", step: "any", ariaLabel: `${name} wanted` });
    const field = element("div", { className: "field" }, element("span", {}, labelOf(k)));
    if (current && mode !== "goals") box.value = Number(current[k].toPrecision(7));
    if (mode === "goals") box.placeholder = state.data.senses[k] === "max" ? "at least" : "at most";
    if (mode === "nimbus") {
      const options = Object.entries(CLASSES).map(([value, text]) => element("option", { value }, text));
      const choice = element("select", { ariaLabel: `${name} class` }, ...options);
      choice.onchange = () => (box.disabled = !choice.value.endsWith("_to"));
      choice.onchange();
      field.append(choice);
    }
    field.append(box);
    return field;
  }));
  showBusy(false);
}

async function send(route, body) {
  showBusy(true);
  const answer = await call(route, body);
  showRefusal(answer.refusal);
  if (answer.steps) takeSteps(answer.steps);
  showBusy(false);
}

function startLive() {
  const all = (tag) => [...$("asks").querySelectorAll(tag)];
  $("live").hidden = false;
  $("mode").onchange = buildAsks;
  $("undo").onclick = () => send("undo", {});
  $("solve").onclick = () => send("step", {
    mode: $("mode").value,
    values: all("input").map((box) => box.valueAsNumber),
    classes: all("select").map((choice) => choice.value),
  });
  $("save-history").onclick = async () => {
    const history = await call("history");
    if (history.refusal) showRefusal(history.refusal);
    else saveFile("history.json", JSON.stringify(history), "application/json");
  };
  buildAsks();
  follow();
}
