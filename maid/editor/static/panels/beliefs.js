// What each agent believes about a chance node, or about another's decision.

import { edit } from "../commands.js";
import { h } from "../dom.js";
import { agentNamed, at, keysAt, ownerOf, supported } from "../lookup.js";
import { store } from "../store.js";
import { formOf, memberFields, tableEditor } from "./content.js";
import { lawFields } from "./curve.js";
import { dropdown, expressionInput, field, hint, section } from "./fields.js";
import { indexFor, loopsAt, loopText } from "./indices.js";
import { isLottery } from "./lottery.js";

const LAW_FORMS = [
  ["table", "A table"],
  ["expression", "A distribution or expression"],
];
const BY_POSITION =
  "The numbers follow their plans as you edit, but not in a scenario, a sweep or a tried value that allows other " +
  "plans. For those, give the belief component by component.";

const formAt = (path) => (at(path) === undefined ? "none" : formOf(at(path)).replace("probabilities", "table"));
const formChooser = (path, forms, label) =>
  dropdown(formAt(path), forms, (form) => edit("reform", { path, form }), { "aria-label": label });
const lawEditor = (path, label) => [expressionInput(path, { laws: true, "aria-label": label }), lawFields(path)];

/** The forms of a law about the options or the law at `about`. One over a set may be a random member too. */
const lawForms = (path, about) => [
  ...LAW_FORMS,
  ...(at([...about, "one_of"]) || formAt(path) === "member" ? [["member", "A member at random"]] : []),
];

/** The keys under which a portfolio's components can have a law. Over a set, one key stands for them all. */
function componentsOf(name, used = []) {
  const [loop] = loopsAt(["nodes", name, "decision", "each"]);
  if (!loop) return keysAt(["nodes", name, "decision", "components"]);
  const index = loop.index || indexFor(loop.over, loopsAt(["nodes", name, "for"]));
  return [used.find((key) => key.includes(` in ${loop.over}`)) ?? loopText({ ...loop, index })];
}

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
  const odds = isLottery(path[1]);
  const forms = [
    ["none", odds ? "Knows the odds" : shared],
    ...(hers && form !== "around" ? [] : [["around", odds ? "Knows them roughly" : "Uncertain, but centred on that"]]),
    ...(componentsOf(path[1]).length || form === "components" ? [["components", "Component by component"]] : []),
    ...lawForms(path, ["nodes", path[1], kind]),
  ];
  const editors = {
    around: () =>
      field(
        "Concentration",
        expressionInput([...path, "concentration"]),
        odds ? "About the number of days that he watches." : "The smaller it is, the more this agent's types differ.",
      ),
    components: () => byComponent([...path, "components"], details?.laws[agent]),
    expression: () => lawEditor(path, `Distribution for ${agent}`),
    member: () => memberFields(path),
    table: () => [
      tableEditor(path, details?.beliefs[agent], { heading: "distribution", laws: true }),
      componentsOf(path[1]).length > 0 && hint(BY_POSITION),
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
  const [loop] = loopsAt(["nodes", name, "decision", "each"]);
  const named = loop ? (store.model.sheets.sets[loop.over]?.members ?? []) : componentsOf(name);
  const apart = named.filter((member) => !keysAt(path).includes(member)).map((member) => [member, member]);
  const setApart = (member) => member && edit("reform", { path: [...path, member], form: "expression" });
  const law = (part) => {
    const [place, about] = [[...path, part], `${agent} about ${part}`];
    const siblings = named.flatMap((other) => (other === part ? [] : `${name}.${other}`));
    const options = ["nodes", name, "decision", ...(loop ? ["of"] : ["components", part])];
    const none = loop && !part.includes(" in ") ? "As the others" : "Seen, or all options alike";
    const editors = {
      expression: () => lawEditor(place, `Distribution for ${about}`),
      member: () => memberFields(place),
      table: () => tableEditor(place, grids?.[part], { heading: "distribution", laws: true, siblings }),
    };
    return h(
      "div.part",
      null,
      h(
        "div.row",
        null,
        h("code", null, part),
        formChooser(place, [["none", none], ...lawForms(place, options)], `Belief of ${about}`),
      ),
      h("div", { key: formAt(place) }, editors[formAt(place)]?.()),
    );
  };
  return [
    h("div", null, [...new Set([...componentsOf(name, keysAt(path)), ...keysAt(path)])].map(law)),
    loop &&
      dropdown("", [["", "+ one member apart"], ...apart], setApart, {
        class: "adder",
        "aria-label": `Add a belief of ${agent} about one member`,
      }),
    hint("Plans that break a constraint are then ruled out, unless it is written private(…)."),
  ];
}
