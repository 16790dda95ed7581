// What each agent believes about a chance node, or about another's decision.

import { edit } from "../commands.js";
import { h } from "../dom.js";
import { agentNamed, at, keysAt, ownerOf, supported } from "../lookup.js";
import { formOf, tableEditor } from "./content.js";
import { dropdown, expressionInput, field, hint, section } from "./fields.js";

const LAW_FORMS = [
  ["table", "A table"],
  ["expression", "A distribution or expression"],
];

const formAt = (path) => (at(path) === undefined ? "none" : formOf(at(path)).replace("probabilities", "table"));
const formChooser = (path, forms, label) =>
  dropdown(formAt(path), forms, (form) => edit("reform", { path, form }), { "aria-label": label });
const componentsOf = (name) => keysAt(["nodes", name, "decision", "components"]);

export function beliefsSection(name, kind, details) {
  const needsNone = kind === "decision" ? ownerOf(name) : supported();
  const holders = new Set([
    ...keysAt(["agents"]).filter((agent) => agent !== needsNone),
    ...keysAt(["nodes", name, "beliefs"]),
  ]);
  const boxes = [...holders].map((agent) => belief(["nodes", name, "beliefs", agent], kind, details));
  return holders.size > 0 && section("Beliefs", h("div", null, boxes));
}

function belief(path, kind, details) {
  const [agent, form] = [path.at(-1), formAt(path)];
  const hers = agent === supported();
  const her = supported() ?? "the advised agent";
  const shared = kind === "chance" ? `Same as ${her}` : hers ? "Forecast it by solving" : `Same as ${her} expects`;
  const forms = [
    ["none", shared],
    ...(hers && form !== "around" ? [] : [["around", "Uncertain, but centred on that"]]),
    ...(componentsOf(path[1]).length || form === "components" ? [["components", "Component by component"]] : []),
    ...LAW_FORMS,
  ];
  const editors = {
    around: () =>
      field(
        "Concentration",
        expressionInput([...path, "concentration"]),
        "The smaller it is, the more this agent's types differ.",
      ),
    components: () => byComponent([...path, "components"], details?.laws[agent]),
    expression: () => expressionInput(path, { laws: true, "aria-label": `Distribution for ${agent}` }),
    table: () => [
      tableEditor(path, details?.beliefs[agent], { heading: "distribution", laws: true }),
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
      formChooser(path, forms, `Belief of ${agent}`),
    ),
    h("div", { key: form }, editors[form]?.()),
  );
}

function byComponent(path, grids) {
  const [, name, , agent] = path;
  const law = (part) => {
    const [place, about] = [[...path, part], `${agent} about ${part}`];
    const siblings = componentsOf(name).flatMap((other) => (other === part ? [] : `${name}.${other}`));
    const editors = {
      expression: () => expressionInput(place, { laws: true, "aria-label": `Distribution for ${about}` }),
      table: () => tableEditor(place, grids?.[part], { heading: "distribution", laws: true, siblings }),
    };
    return h(
      "div.part",
      null,
      h(
        "div.row",
        null,
        h("code", null, part),
        formChooser(place, [["none", "Seen, or all options alike"], ...LAW_FORMS], `Belief of ${about}`),
      ),
      h("div", { key: formAt(place) }, editors[formAt(place)]?.()),
    );
  };
  return [
    h("div", null, [...new Set([...componentsOf(name), ...keysAt(path)])].map(law)),
    hint("Plans that break a constraint are then ruled out, unless it is written private(…)."),
  ];
}
