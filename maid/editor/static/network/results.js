// A solved network: each site's plan, the totals against the limits, and the rest of what `maid solve` prints.

import { h } from "../dom.js";
import { hint, section } from "../panels/fields.js";
import { settingsBox, standing, whatIf } from "../panels/results.js";
import { isCurrent } from "../solving.js";
import { store } from "../store.js";

export function resultsSheet() {
  const solved = store.solved?.results.plan && store.solved;
  const stale = solved && !isCurrent(solved);
  const dimmed = { class: (stale || store.run.phase === "running") && "stale" };
  return [
    h("div", null, standing(stale)),
    h("div", dimmed, solved && findings(solved)),
    h("div.controls", null, whatIf(), settingsBox()),
  ];
}

function findings({ results: { agent, optimal, figures, accuracy, notes, plan, limits, sections }, settings }) {
  const figure = ([name, text]) => h("div", null, h("dt", null, name), h("dd", null, text));
  const totals = part({ header: ["limit", "this plan"], rows: limits });
  const scenario = settings.scenario ? `, in the scenario ${settings.scenario}` : "";
  return [
    h(
      "div.advice",
      null,
      h("h3", null, `${optimal ? "Best plan" : "Best plan found"} for ${agent}${scenario}`),
      h("dl", null, figures.map(figure)),
      hint(accuracy),
    ),
    notes.map((note) => h("p.caution", null, note)),
    h("div.plan", null, section("Each site's plan, with expected values", plan.map(part))),
    limits.length > 0 && h("div.limits", null, section("Totals against the limits", totals)),
    sections.map(({ title, parts }) => section(title, parts.map(part))),
  ];
}

/** A sentence or a table. */
function part(one) {
  if (typeof one === "string") return h("p", null, one);
  const { header, rows, numeric = [] } = one;
  const line = (tag) => (row) =>
    h(
      "tr",
      null,
      row.map((cell, i) => h(tag, { class: numeric[i] && "figure" }, cell)),
    );
  return h(
    "div.scroll",
    { tabindex: 0, role: "group", "aria-label": header.filter(Boolean).join(", ") },
    h("table.listing", null, h("thead", null, line("th")(header)), h("tbody", null, rows.map(line("td")))),
  );
}
