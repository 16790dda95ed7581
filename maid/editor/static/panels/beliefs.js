// What each agent believes about a chance node, or about another's decision.

import { edit } from "../commands.js";
import { h } from "../dom.js";
import { agentNamed, at, keysAt, ownerOf, supported } from "../lookup.js";
import { formOf, tableEditor } from "./content.js";
import { dropdown, expressionInput, field, hint, section } from "./fields.js";

export function beliefsSection(name, kind, grids) {
  const needsNone = kind === "decision" ? ownerOf(name) : supported();
  const holders = new Set([
    ...keysAt(["agents"]).filter((agent) => agent !== needsNone),
    ...keysAt(["nodes", name, "beliefs"]),
  ]);
  const boxes = [...holders].map((agent) => belief(["nodes", name, "beliefs", agent], kind, grids?.[agent]));
  return holders.size > 0 && section("Beliefs", h("div", null, boxes));
}

function belief(path, kind, grid) {
  const agent = path.at(-1);
  const form = at(path) === undefined ? "" : formOf(at(path)).replace("probabilities", "table");
  const hers = agent === supported();
  const her = supported() ?? "the advised agent";
  const shared = kind === "chance" ? `Same as ${her}` : hers ? "Forecast it by solving" : `Same as ${her} expects`;
  const forms = [
    ["", shared],
    ...(hers && form !== "around" ? [] : [["around", "Uncertain, but centred on that"]]),
    ["table", "A table"],
    ["expression", "A distribution or expression"],
  ];
  const choose = (chosen) => (chosen ? edit("reform", { path, form: chosen }) : edit("remove", { path }));
  const editors = {
    around: () =>
      field(
        "Concentration",
        expressionInput([...path, "concentration"]),
        "The smaller it is, the more this agent's types differ.",
      ),
    expression: () => expressionInput(path, { laws: true, "aria-label": `Distribution for ${agent}` }),
    table: () => [
      tableEditor(path, grid, { heading: "distribution", laws: true }),
      !hers && hint("For a row that you are unsure of, type dirichlet(8, 2) in its first cell."),
    ],
  };
  return h(
    "div.box.owned",
    { style: { "--line": agentNamed(agent)?.line } },
    h(
      "div.row",
      null,
      h("strong", null, agentNamed(agent)?.label ?? agent),
      dropdown(form, forms, choose, { "aria-label": `Belief of ${agent}` }),
    ),
    h("div", { key: form }, editors[form]?.()),
  );
}
