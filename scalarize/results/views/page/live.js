// The explorer's link to its server, which holds the plans, the steps and the shortlist.

const POLL_MILLISECONDS = 400;
const NO_SERVER = "The explorer does not answer. Start it again, and open its new address.";
const FOREIGN = "The solver has only the first scenario's model, so this works only for its plans.";
const live = { version: 0, revision: -1, steps: [], studies: false, restored: false, searchRefusal: "", writes: Promise.resolve() };

async function call(route, body) {
  const headers = { "X-Token": new URLSearchParams(location.search).get("token") };
  if (body) headers["Content-Type"] = "application/json";
  const address = `${route}?known=${live.version}&revision=${live.revision}`;
  try {
    const response = await fetch(address, { method: body ? "POST" : "GET", headers, body: JSON.stringify(body) });
    return await response.json().catch(() => ({ refusal: "The explorer could not do that. Its terminal has the details." }));
  } catch {
    return { refusal: NO_SERVER, gone: true };
  }
}

// A request about a plan. A point of a front first becomes one, which the server then keeps.
async function callAbout(plan, route, body = {}) {
  if (plan.front.foreign) return { refusal: FOREIGN };
  const refusal = await register(plan);
  return refusal ? { refusal } : call(route, { plan: plan.id, ...body });
}

async function register(plan) {
  if (plan.id || plan.front.foreign) return "";
  const answer = await (plan.registering ??= call("pick", { version: plan.front.data.version, point: plan.index }));
  Object.assign(plan, { id: answer.id, registering: null });
  return answer.refusal;
}

function serverPlan({ id, objectives, label }, name, front = state.fronts[0]) {
  let values;
  const fetched = async () => {
    const answer = await call("plan", { plan: id });
    if (answer.refusal) throw new Error(answer.refusal);
    return unpackedValues(answer.values);
  };
  const own = () => (front.data.variableCount ? fetched() : Promise.resolve(new Float64Array()));
  return { id, objectives, name: label ?? name, front, values: () => (values ??= own()) };
}

const serverKeeper = {
  async describe(plan) {
    await register(plan);
    const { id, objectives, name, index } = plan;
    return { id, objectives, name, index, front: plan.front.place };
  },

  async restore({ id, objectives, name, index, front }) {
    if (!id) return state.fronts[front]?.points[index] && state.fronts[front].plan(index);
    if ((await call("plan", { plan: id })).refusal) return null;
    return relocate({ ...serverPlan({ id, objectives }, name, state.fronts[front]), index });
  },

  // One at a time, so that an earlier keystroke cannot overtake a later one.
  keep(plan, change) {
    return (live.writes = live.writes.then(async () => {
      const answer = await callAbout(plan, "shortlist", change);
      showRefusal("shortlist-refusal", answer.refusal);
      takeWork(answer);
      return !answer.refusal;
    }));
  },

  solveHere: () => solveHere(),
  reasons: (plan) => reasonsFor(plan),
};

// The server's steps and shortlist, whichever tab has changed them.
function takeWork(work) {
  if (!(work.revision > live.revision)) return;
  Object.assign(live, { revision: work.revision, studies: work.studies, warning: work.warning });
  shortlist = work.shortlist.map(({ plan, name, note }) => ({ plan: serverPlan(plan, name), name, note }));
  drawShortlist();
  showWarning();
  if (work.steps && JSON.stringify(work.steps) !== JSON.stringify(live.steps)) takeSteps(work.steps);
  showStudies();
}

function showWarning() {
  const text = [live.searchRefusal, live.warning].filter(Boolean).join(" ");
  if ($("warning").textContent !== text) showRefusal("warning", text);
}

function takeFronts({ version, data }) {
  if (!data || version <= live.version) return;
  const before = state.fronts[0].data.status;
  live.version = version;
  takeData(data);
  dataChanged();
  showStudies();
  if (data.status !== before) announce(`${data.title}: ${data.status}.`);
}

async function catchUp() {
  const news = await call("state");
  live.searchRefusal = news.refusal;
  showWarning();
  takeFronts(news);
  takeWork(news);
  return !news.gone;
}

async function follow() {
  if (!(await catchUp())) return;
  if (!live.restored) await restorePicks();
  live.restored = true;
  offerFirstPlan();
  setTimeout(follow, POLL_MILLISECONDS);
}

// Shows that a button is at work, and ignores it meanwhile.
async function whileBusy(node, text, work) {
  if (!isUsable(node)) return;
  const usual = node.textContent;
  setUsable(node, false);
  node.textContent = text;
  announce(text);
  try {
    await work();
  } finally {
    setUsable(node, true);
    node.textContent = usual;
  }
}

function startLive() {
  keeper = serverKeeper;
  state.key = "explorer";
  for (const part of document.querySelectorAll(".needs-server")) part.hidden = false;
  startQuestions();
  startStudies();
  follow();
}
