// What surrounds the drawing: the palette, the legend, the zoom buttons and the welcome.

import { addNode, showView } from "../actions.js";
import { h } from "../dom.js";
import { chooseStart } from "../files.js";
import { startGuide } from "../guide.js";
import { icon, iconButton } from "../icons.js";
import { agentNamed, KINDS, labelOf, supported } from "../lookup.js";
import { networkSheet } from "../network/sheet.js";
import { store, update } from "../store.js";
import { fit, zoom } from "./camera.js";

export function palette() {
  if (store.model.network) return [];
  const tool = ([kind, { title, about }]) => {
    const ondragstart = (event) => event.dataTransfer.setData("application/x-maid-kind", kind);
    const props = { onclick: () => addNode(kind), draggable: "true", ondragstart, title: `${about} (${title[0]})` };
    const fill = kind === "chance" || kind === "formula" ? null : agentNamed(store.agent)?.fill;
    return h("button.tool", { ...props, "aria-label": `Add ${kind}`, style: { "--fill": fill } }, icon(kind), title);
  };
  const agent = ({ name, label, line, fill }) => {
    const props = { "aria-pressed": String(store.agent === name), onclick: () => update({ agent: name }) };
    const title = `New decisions, utilities and traits go to ${label}${name === supported() ? ", who is advised" : ""}`;
    return h("button.owner", { ...props, title, style: { "--line": line, "--fill": fill } }, h("span.swatch"), label);
  };
  return [
    h("span.caption", null, "Add"),
    Object.entries(KINDS).map(tool),
    h("span.caption", null, "for"),
    h("div.owners", null, store.model.picture.agents.map(agent)),
  ];
}

export function overlay() {
  const { picture, network } = store.model;
  if (network) return networkSheet();
  return [
    !picture.nodes.length && !picture.view && welcome(),
    notice(),
    picture.arcs.length > 0 && legend(picture.arcs),
    h(
      "div.zoom",
      null,
      iconButton("minus", "Zoom out", () => zoom(0.8)),
      iconButton("plus", "Zoom in", () => zoom(1.25)),
      iconButton("fit", "Fit to the window", fit),
    ),
  ];
}

function notice() {
  const { view } = store.model.picture;
  if (store.linking)
    return h("p.notice", null, `Choose the node that ${labelOf(store.linking)} leads to. Escape cancels.`);
  const back = h("button", { onclick: () => showView(null) }, "Show all");
  return view && h("p.notice", null, `As seen by ${agentNamed(view).label}, the others' decisions are chance.`, back);
}

function legend(arcs) {
  const meanings = { influence: "influences", observation: "is observed", belief: "enters a belief" };
  const sample = (kind) =>
    h("svg", { viewBox: "0 0 28 8" }, h("g.arc", { class: kind }, h("path.line", { d: "M0 4h27" })));
  const used = Object.keys(meanings).filter((kind) => arcs.some((arc) => arc.kind === kind));
  const stages = store.check?.order?.length > 0 && h("span", null, h("b.stage-number", null, 1), "solving order");
  return h(
    "div.legend",
    null,
    used.map((kind) => h("span", null, sample(kind), meanings[kind])),
    stages,
  );
}

function welcome() {
  const steps = [
    "Add each agent's decisions, what is left to chance, and a utility for each agent.",
    "Draw arcs: drag from the dot under a node to another node.",
    "Fill in the tables on the right, and press Solve.",
  ];
  return h(
    "div.welcome",
    null,
    h("h2", null, "Describe your problem"),
    h("p", null, "Say who defends, with what, and against whom. The diagram is drawn for you."),
    h("div.buttons", null, h("button.primary", { onclick: startGuide }, "Guided start")),
    h("h2", null, "Or draw it"),
    h(
      "ol",
      null,
      steps.map((step) => h("li", null, step)),
    ),
    h(
      "div.buttons",
      null,
      h("button", { onclick: chooseStart }, "Start from a library model"),
      h("button", { onclick: () => addNode("decision") }, "Add a decision"),
    ),
  );
}
