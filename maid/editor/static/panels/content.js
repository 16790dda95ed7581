// What a node or a belief says: an expression, or a table.

import { edit } from "../commands.js";
import { h } from "../dom.js";
import { at, isMapping } from "../lookup.js";
import { store } from "../store.js";
import { chips, dropdown, expressionInput, field, hint, section, segments, statesInput } from "./fields.js";
import { gridView } from "./grid.js";

const LAWS = [
  ["bernoulli(0.5)", "1 or 0: bernoulli(p)"],
  ["binomial(10, 0.5)", "Successes in n tries: binomial(n, p)"],
  ["poisson(3)", "A count: poisson(rate)"],
  ["uniform(0, 1)", "Anywhere in a range: uniform(low, high)"],
  ["triangular(0, 1, 3)", "With a likeliest value: triangular(low, mode, high)"],
  ["normal(0, 1)", "A bell curve: normal(mean, sd)"],
  ["lognormal(0, 1)", "Positive and skewed: lognormal(mu, sigma)"],
  ["gamma(2, 1)", "Positive: gamma(shape, rate)"],
  ["beta(mean=0.5, sd=0.1)", "A share: beta(mean, sd)"],
];

export function formOf(content) {
  if (isMapping(content) && "concentration" in content) return "around";
  if (isMapping(content) && "components" in content) return "components";
  if (isMapping(content) && "states" in content) return "probabilities";
  return isMapping(content) || Array.isArray(content) ? "table" : "expression";
}

/** Every node and part but this one's own. A node with parts is used through them. */
export function otherNames(node, { wholes }) {
  const names = store.model.names.map(({ name }) => name).filter((name) => name.split(".")[0] !== node);
  return names.filter((name) => wholes || !names.some((other) => other.startsWith(`${name}.`)));
}

export function contentSection(name, kind, grid) {
  const path = ["nodes", name, kind];
  const laws = kind === "chance" || kind === "trait";
  const form = formOf(at(path));
  const forms = laws
    ? [
        ["probabilities", "Probabilities"],
        ["expression", "Distribution"],
        ["table", "By case"],
      ]
    : [
        ["table", "Table"],
        ["expression", "Expression"],
      ];
  const title = laws ? "Distribution" : kind === "utility" ? "Payoff" : "Value";
  const help = laws
    ? "Its numbers may be expressions of other nodes."
    : "Such as 5 * stolen - cost, or 10 if attack == 'yes' else 0.";
  const law = dropdown(
    "",
    [["", "Choose a distribution…"], ...LAWS],
    (text) => text && edit("type_in", { path, text }),
    { "aria-label": "Common distributions" },
  );
  return section(
    laws ? "Uncertainty" : title,
    segments("Form", form, forms, (chosen) => edit("reform", { path, form: chosen })),
    form === "probabilities" && field("States", statesInput([...path, "states"], "States"), "Separated by commas."),
    form === "expression"
      ? h("div.content", null, expressionInput(path, { laws, "aria-label": title }), hint(help), laws && law)
      : h("div.content", null, tableEditor(path, grid, { heading: title.toLowerCase(), laws })),
  );
}

export function tableEditor(path, grid, { siblings = [], ...options }) {
  if (!grid) return null;
  const change = (op) => (name) => edit(op, { path, name });
  const given = chips(grid.given, [...siblings, ...otherNames(path[1], { wholes: false })], {
    label: "Add a given",
    add: change("add_given"),
    remove: change("remove_given"),
  });
  return [h("div.field", null, h("span", null, "Depends on"), given), gridView(path, grid, options)];
}
