// What a node or a belief says: an expression, or a table.

import { edit } from "../commands.js";
import { h } from "../dom.js";
import { at, isMapping, keysAt, textAt } from "../lookup.js";
import { store } from "../store.js";
import { lawFields } from "./curve.js";
import { chips, dropdown, expressionInput, field, hint, section, segments, statesInput } from "./fields.js";
import { gridView } from "./grid.js";
import { loopsAt } from "./indices.js";
import { setChooser } from "./loops.js";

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
  ["lognormal(p5=10, p95=400)", "From a low and a high guess: lognormal(p5, p95)"],
  ["quantiles(p5=10, p50=40, p95=100)", "From your own percentiles: quantiles(p5, p50, p95)"],
];

export function formOf(content) {
  if (isMapping(content) && "concentration" in content) return "around";
  if (isMapping(content) && "components" in content) return "components";
  if (isMapping(content) && "one_of" in content) return "member";
  if (isMapping(content) && "states" in content) return "probabilities";
  return isMapping(content) || Array.isArray(content) ? "table" : "expression";
}

/** What a node may list, for the `use` "observes" or "given". A table is given a node with parts through them. */
export function otherNames(node, use) {
  const namings = store.model.details?.namings ?? {};
  const names = store.model.names.map(({ name }) => name);
  const isUsable = (name) => use === "observes" || !names.some((other) => other.startsWith(`${name}.`));
  const ways = (name, source = name.split(".")[0]) => {
    if (!Object.hasOwn(namings, source)) return source !== node && isUsable(name) ? name : [];
    return name === source ? namings[source][use].filter((one) => one !== node) : [];
  };
  return names.flatMap((name) => ways(name));
}

/** A member of a set at random, in proportion to a column or a parameter over that set. */
export function memberFields(path) {
  const [over, weights] = ["one_of", "weights"].map((key) => textAt([...path, key]));
  const put = (key) => (value) => edit(value ? "put" : "remove", { path: [...path, key], ...(value && { value }) });
  const isOverIt = (name) => String(loopsAt(["parameters", name, "for"]).map((loop) => loop.over)) === over;
  const columns = [...(store.model.sheets.sets[over]?.reads ?? []), ...keysAt(["parameters"]).filter(isOverIt)];
  const choices = [...new Set(["", ...columns, weights])].map((name) => [name, name ? `By ${name}` : "All alike"]);
  return h(
    "div.row",
    null,
    field("A member of", setChooser(over, put("one_of"), "Set")),
    field("Chances", dropdown(weights, choices, put("weights"), { "aria-label": "Chances" })),
  );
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
        ...(keysAt(["sets"]).length || form === "member" ? [["member", "Member"]] : []),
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
  const editors = {
    expression: () => [
      expressionInput(path, { laws, "aria-label": title }),
      hint(help),
      laws && [law, lawFields(path)],
    ],
    member: () => memberFields(path),
    table: () => tableEditor(path, grid, { heading: title.toLowerCase(), laws }),
  };
  return section(
    laws ? "Uncertainty" : title,
    segments("Form", form, forms, (chosen) => edit("reform", { path, form: chosen })),
    form === "probabilities" && field("States", statesInput([...path, "states"], "States"), "Separated by commas."),
    h("div.content", null, (editors[form] ?? editors.table)()),
  );
}

export function tableEditor(path, grid, { siblings = [], ...options }) {
  if (!grid) return null;
  const change = (op) => (name) => edit(op, { path, name });
  const given = chips(grid.given, [...siblings, ...otherNames(path[1], "given")], {
    label: "Add a given",
    add: change("add_given"),
    remove: change("remove_given"),
  });
  return [h("div.field", null, h("span", null, "Depends on"), given), gridView(path, grid, options)];
}
