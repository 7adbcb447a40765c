// The shortlist, the questions and the reasons, as a page without any script.

const SUMMARY_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'";
const SUMMARY_VARIABLES = 300;

// As they stand on the screen, where the last keystrokes may not be stored yet.
function entriesAsTyped() {
  return shortlist.map(({ plan }) => {
    const { name, note } = shortlistItems.get(keyOf(plan));
    return { plan, name: name.value || plan.name, note: note.value };
  });
}

async function planSummary({ plan, name, note }) {
  const decisions = await decisionsOf([plan]), places = [...decisions.labels.keys()].filter(decisions.matters);
  const rest = places.length - SUMMARY_VARIABLES, remark = remarkOn(plan);
  const variables = element("details", {},
    element("summary", {}, `Variables that are not 0: ${formatted(places.length)}`),
    variablesTable(decisions, places.slice(0, SUMMARY_VARIABLES)),
    rest > 0 && element("p", {}, `And ${formatted(rest)} more.`));
  return element("section", {},
    element("h2", {}, name),
    element("p", { className: "quiet" }, valuesText(plan)),
    note && element("p", { className: "note" }, note),
    remark && element("p", {}, remark),
    ...((await keeper.reasons?.(plan)) ?? []),
    places.length > 0 && variables);
}

function boundsText() {
  const parts = state.limits.flatMap((pair, k) => pair.map((limit, side) =>
    Number.isFinite(limit) && `${state.names[k]} at ${side ? "most" : "least"} ${objectiveText(limit, k)}`)).filter(Boolean);
  return parts.length > 0 && `Bounds in view: ${parts.join("; ")}.`;
}

async function summaryBody() {
  const entries = entriesAsTyped(), { data } = state.front, parts = [];
  for (const entry of entries) parts.push(await planSummary(entry));
  const rows = entries.map(({ plan, name }) => [name, ...plan.objectives.map((value, k) => objectiveText(value, k))]);
  const questions = $("history").cloneNode(true);
  return element("body", { className: "summary" }, element("main", {},
    element("h1", {}, "Shortlist"),
    element("p", {}, `${data.title}. ${data.promise} ${boundsText() || ""}`),
    element("section", {},
      element("img", { src: $("scatter").toDataURL(), alt: "The front, with the plans that were last compared." }),
      scrolling("The shortlist", tableOf(["plan", ...state.names.map((_, k) => labelOf(k))], rows))),
    ...parts,
    questions.children.length > 0 && element("section", {}, element("h2", {}, "Questions asked"), questions)));
}

async function exportSummary() {
  if (!isUsable($("export-summary"))) return;
  setUsable($("export-summary"), false);
  try {
    // The style is joined as text, since this page's own policy would refuse another style element.
    const head = `<meta charset="utf-8"><meta http-equiv="Content-Security-Policy" content="${SUMMARY_POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,">
<title>Shortlist</title>${$("style").outerHTML}`;
    saveFile("shortlist.html", `<!doctype html>\n<html lang="en"><head>${head}</head>${(await summaryBody()).outerHTML}</html>\n`, "text/html");
    announce("The shortlist is exported.");
  } finally {
    setUsable($("export-summary"), true);
  }
}
