// The Results tab: progress, the advice, and the controls for solving again.

import { failure, progressBar } from "../analyse/standing.js";
import { triedInWords, valueRow } from "../analyse/trial.js";
import { h } from "../dom.js";
import { agentNamed, keysAt, labelOf } from "../lookup.js";
import { isCurrent, settings, solve } from "../solving.js";
import { store, update } from "../store.js";
import { dropdown, field, hint, PLAIN, section } from "./fields.js";
import { forecastSection, optionsSection, policySection, table } from "./listings.js";

export function resultsPanel() {
  const { solved, run } = store;
  const stale = solved && !isCurrent(solved);
  const dimmed = { class: (stale || run.phase === "running") && "stale" };
  return [
    standing(stale),
    h("div", dimmed, solved && advice(solved)),
    whatIf(),
    settingsBox(),
    h("div", null, store.runs.length > 1 && history()),
    h(
      "div",
      dimmed,
      solved && [
        solved.results.options && optionsSection(solved),
        solved.results.policies.map((policy) => remarked(policySection(policy), policy)),
        solved.results.forecasts.map((forecast) =>
          remarked(forecastSection(forecast, solved.charts.get(forecast.name)), forecast),
        ),
      ],
    ),
  ];
}

/** The table of a family of decisions says which members it is for. */
const remarked = (shown, { remark }) => (remark ? [shown, hint(remark)] : shown);

export function standing(stale) {
  const { phase, problem, meaning } = store.run;
  if (phase === "running") return progressBar("Solving", store.run);
  if (phase === "failed" && meaning === store.model.meaning) return failure(problem);
  if (stale)
    return h(
      "p.caution",
      null,
      store.solved.meaning === store.model.meaning ? "What is tried" : "The model",
      " has changed since these results. ",
      h("button.link", { onclick: solve }, "Solve again"),
    );
  if (phase === "cancelled") return h("p.caution", null, "The solve was cancelled.");
  return store.solved ? null : hint("Press Solve to find the best choice, and to forecast the opponents.");
}

function advice({ results: { agent, best, figures, accuracy, notes }, settings: { scenario } }) {
  const choice = ([name, text]) => h("p.choice", null, h("span", null, labelOf(name)), h("strong", null, text));
  const figure = ([name, text]) => h("div", null, h("dt", null, name), h("dd", null, text));
  return [
    h(
      "div.advice",
      null,
      h("h3", null, `Best for ${agentNamed(agent)?.label ?? agent}${scenario ? `, in the scenario ${scenario}` : ""}`),
      best.length
        ? best.map(choice)
        : h(
            "p.choice",
            null,
            store.solved.results.policies.length ? "Follow the policy below." : "There is nothing to choose.",
          ),
      h("dl", null, figures.map(figure)),
      hint(accuracy),
    ),
    notes.map((note) => h("p.caution", null, note)),
  ];
}

const setting = (name) => (value) => update({ settings: { ...store.settings, [name]: value } });

export function whatIf() {
  const scenarios = keysAt(["scenarios"]).map((name) => [name, name]);
  const rows = [
    valueRow(),
    scenarios.length > 0 &&
      h(
        "label.row",
        null,
        h("span.hint", null, "Scenario"),
        dropdown(settings().scenario, [["", "None"], ...scenarios], setting("scenario")),
      ),
  ];
  return rows.some(Boolean) ? section("What if", rows) : null;
}

export function settingsBox() {
  const number = (title, name, placeholder) =>
    field(
      title,
      h("input", {
        ...PLAIN,
        inputmode: "numeric",
        placeholder,
        value: store.settings[name],
        oninput: ({ target }) => setting(name)(target.value),
      }),
    );
  return h(
    "details",
    null,
    h("summary", null, "Draws, seed and level"),
    h(
      "div.row",
      null,
      number("Draws", "draws", "16384"),
      number("Seed", "seed", "0"),
      number("Level k", "level", "none"),
    ),
    hint("More draws give smaller errors. Level-k reasoning solves decisions that rely on each other in a cycle."),
  );
}

function history() {
  const { runs } = store;
  const changed = Object.keys(runs.at(-1).parameters).filter(
    (name) => new Set(runs.map((run) => run.parameters[name])).size > 1,
  );
  const shapes = [...new Set(runs.map((run) => run.shape))];
  const row = ({ parameters, shape, settings: used, trial, results }) => {
    const version = shapes.length > 1 ? [`model version ${shapes.indexOf(shape) + 1}`] : [];
    const written = changed.filter((name) => !Object.hasOwn(trial.values, name));
    const values = [...written.map((name) => [name, parameters[name]]), ...Object.entries(used)];
    const inputs = [...version, ...values.filter(([, value]) => value != null).map((pair) => pair.join("="))];
    inputs.push(...triedInWords(trial));
    return [inputs.join(", ") || "–", results.best.map(([, text]) => text).join("; "), results.figures[0][1]];
  };
  const measures = new Set(runs.map((run) => run.results.figures[0][0])); // the unit may have changed between them
  const measure = measures.size === 1 ? [...measures][0] : "expected utility";
  return section("Recent solves", table(["with", "best", measure], runs.toReversed().map(row), 2));
}
