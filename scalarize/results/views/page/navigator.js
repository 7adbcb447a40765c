// Bounds on the objectives, and what each change leaves reachable in the others.

const SLIDER_STEPS = 1000, KEY_STEPS = 10;
const ends = []; // for each objective, the controls of its lower and upper bound
const reachViews = [];

// A typed value is often one that the page showed rounded. The points that it stands for stay in.
function exactLimit(value, k, side) {
  const alike = [state.extent[k], ...state.fronts.map((front) => front.points.map((point) => point[k]))].flat()
    .filter((each) => Math.abs(cleaned(each, k) - value) <= 1e-6 * Math.abs(value) && rounded(cleaned(each, k)) === value);
  return alike.reduce((a, b) => (side ? Math.max(a, b) : Math.min(a, b)), value);
}

class BoundControl {
  constructor(k, side) {
    const ariaLabel = `${state.names[k]} at ${side ? "most" : "least"}`;
    Object.assign(this, { k, side, open: side ? Infinity : -Infinity });
    this.field = new NumberField(ariaLabel, () => this.take(this.field.peek()));
    this.field.input.oninput = () => this.take(this.field.peek());
    this.field.input.onchange = () => this.field.read();
    this.slider = element("input", { type: "range", max: SLIDER_STEPS, ariaLabel: `${ariaLabel}, slider` });
    this.slider.oninput = () => this.slide();
    this.slider.onkeydown = (event) => this.stepBy(event);
  }

  take(value) {
    if (value === undefined) return;
    this.set(value === null ? this.open : exactLimit(value, this.k, this.side));
    this.showSlider();
  }

  slide() {
    const [low, high] = state.extent[this.k], share = this.slider.valueAsNumber / SLIDER_STEPS;
    const value = share === 1 ? high : low + share * (high - low);
    this.set(share === this.side ? this.open : share % 1 ? rounded(value) : value);
    this.show();
  }

  // The pointer needs fine steps, which would take a thousand presses of a key.
  stepBy(event) {
    const way = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1 }[event.key];
    if (!way || event.altKey) return;
    event.preventDefault();
    this.slider.valueAsNumber += way * (event.shiftKey ? 1 : KEY_STEPS);
    this.slide();
  }

  set(limit) {
    state.limits[this.k][this.side] = limit;
    state.firstRow = 0;
    refreshSoon();
    announceSoon(reachInWords);
  }

  get value() {
    const limit = state.limits[this.k][this.side];
    return Number.isFinite(limit) ? limit : state.extent[this.k][this.side];
  }

  show() {
    this.field.show(cleaned(this.value, this.k));
    this.showSlider();
  }

  showSlider() {
    const [low, high] = state.extent[this.k];
    this.slider.value = SLIDER_STEPS * (high > low ? (this.value - low) / (high - low) : this.side);
    this.slider.ariaValueText = objectiveText(this.value, this.k);
  }
}

const boundFields = () => ends.flat().map((end) => end.field);

// What the user is typing, or has still to mend, stays as it is.
function showBounds() {
  for (const end of ends.flat()) {
    const untouched = end.field.input !== document.activeElement && end.field.note.hidden;
    if (untouched && !Number.isFinite(state.limits[end.k][end.side])) end.show();
    else end.showSlider();
  }
}

const reachText = (reach, k) => (reach ? reach[k].map((value) => objectiveText(value, k)).join(" to ") : "none");

function reachBar(reach, k, colour) {
  const [low, high] = state.extent[k], bar = element("div"), share = (value) => (100 * (value - low)) / (high - low || 1);
  if (reach) Object.assign(bar.style, { left: `${share(reach[k][0])}%`, right: `${high > low ? 100 - share(reach[k][1]) : 0}%` });
  Object.assign(bar, { hidden: !reach }).style.background = colour;
  return element("div", { className: "bar-track" }, bar);
}

function drawReach() {
  const reaches = state.fronts.map(reachOf), several = reaches.length > 1;
  reachViews.forEach((view, k) => view.replaceChildren(...state.fronts.flatMap((front, place) => [
    reachBar(reaches[place], k, colourOf(front)),
    element("p", {}, `${several ? front.name : front.data.noun ? "Left" : "Reachable"}: ${reachText(reaches[place], k)}`),
  ])));
}

function reachInWords() {
  const reach = reachOf(state.front), each = state.names.map((name, k) => `${name} ${reachText(reach, k)}`);
  return `${$("count").textContent}. ${reach ? `Reachable: ${each.join("; ")}.` : "Nothing known meets these bounds."}`;
}

function startNavigator() {
  fill($("filters"), ...state.names.map((_, k) => {
    const [least, most] = (ends[k] = [0, 1].map((side) => new BoundControl(k, side)));
    reachViews[k] = element("div", { className: "reach", id: `reach-${k}` });
    const controls = [least.field.input, most.field.input, least.field.note, most.field.note, least.slider, most.slider];
    return element("div", { className: "field" }, element("span", {}, labelOf(k)), ...controls, reachViews[k]);
  }));
  $("bounds").onsubmit = (event) => {
    event.preventDefault();
    boundFields().forEach((field) => field.read());
    if (!focusFault(boundFields())) keeper.solveHere?.();
  };
  $("reset").onclick = () => {
    clearLimits();
    ends.flat().forEach((end) => end.show());
    refresh();
    announceSoon(reachInWords);
  };
}
