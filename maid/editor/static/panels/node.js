// The panel of the selected node or arc.

import { deleteSelection } from "../actions.js";
import { edit } from "../commands.js";
import { h } from "../dom.js";
import { icon, iconButton } from "../icons.js";
import { agentNamed, at, keysAt, kindOf, KINDS, ownerOf } from "../lookup.js";
import { store } from "../store.js";
import { beliefsSection } from "./beliefs.js";
import { contentSection } from "./content.js";
import { dropdown, field, hint, nameInput, problemBox, textInput, yamlInput } from "./fields.js";
import { loopsAt } from "./indices.js";
import { repeatsField } from "./loops.js";
import { offerBox } from "./offer.js";
import { decisionSections } from "./options.js";

const heading = (symbol, title, about, fill) =>
  h(
    "header.subject",
    { style: { "--fill": fill } },
    symbol && icon(symbol),
    h("div", null, h("h2", null, title), hint(about)),
    iconButton("trash", "Delete", deleteSelection),
  );

export function nodePanel() {
  if (store.selected.length > 1)
    return heading(null, `${store.selected.length} nodes`, "Drag one of them to move them all.");
  const [name] = store.selected;
  const [path, kind] = [["nodes", name], kindOf(name)];
  const details = store.model.details?.name === name ? store.model.details : null;
  const owned = (kind !== "chance" && kind !== "formula") || at([...path, "agent"]) !== undefined;
  if (details?.text_only)
    return [
      heading(kind, KINDS[kind].title, KINDS[kind].about, owned ? agentNamed(ownerOf(name))?.fill : null),
      field("Name", nameInput(path, "Name")),
      hint("No form can hold this node as it is written, so it is edited as text."),
      yamlInput(path, details.text, "The node as text"),
      problemBox("node", name),
    ];
  return [
    heading(kind, kindChooser(name, kind), KINDS[kind].about, owned ? agentNamed(ownerOf(name))?.fill : null),
    h("div.row", null, field("Name", nameInput(path, "Name")), owned && field("Agent", ownerChooser(name))),
    field("Label", textInput([...path, "label"], { placeholder: "Shown in place of the name" })),
    repeatsField(path),
    offerBox(name),
    h("div", null, kind === "decision" ? decisionSections(name) : contentSection(name, kind, details?.grid)),
    (kind === "decision" || kind === "chance") && beliefsSection(name, kind, details),
    h("details", null, h("summary", null, "As text"), details && yamlInput(path, details.text, "The node as text")),
    problemBox("node", name),
  ];
}

function kindChooser(name, kind) {
  const options = Object.entries(KINDS).map(([value, { title }]) => [value, title]);
  const choose = (chosen) => edit("change_kind", { path: ["nodes", name], kind: chosen, agent: store.agent });
  return dropdown(kind, options, choose, { class: "kind", "aria-label": "Kind" });
}

function ownerChooser(name) {
  const owner = ownerOf(name);
  const indices = new Map(loopsAt(["nodes", name, "for"]).map(({ index, over }) => [over, index]));
  // Of an agent over sets, the one that has this node's indices.
  const member = (agent, own = loopsAt(["agents", agent, "for"]).map(({ over }) => indices.get(over))) =>
    !own.length ? agent : own.every(Boolean) ? `${agent}[${own.join(", ")}]` : [];
  const written = String(owner).includes("[") ? [owner] : [];
  const agents = [...new Set([...keysAt(["agents"]).flatMap((agent) => member(agent)), ...written])];
  const options = [...(agents.includes(owner) ? [] : [["", "Choose…"]]), ...agents.map((agent) => [agent, agent])];
  const choose = (value) => edit("put", { path: ["nodes", name, "agent"], value });
  return dropdown(agents.includes(owner) ? owner : "", options, choose, { "aria-label": "Agent" });
}

export function arcPanel() {
  const { tail, head } = store.arc;
  const kind = store.model.picture.arcs.find((arc) => arc.tail === tail && arc.head === head)?.kind;
  const meanings = {
    observation: `${tail} is seen before ${head} is chosen.`,
    influence: `${head} depends on ${tail}.`,
    belief: `Only a belief about ${head} depends on ${tail}.`,
  };
  return heading(null, `${tail} → ${head}`, meanings[kind] ?? "This arc is gone.");
}
