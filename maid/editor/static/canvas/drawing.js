// Draws the nodes and arcs.

import { closesCycle } from "../cures.js";
import { h, patch } from "../dom.js";
import { problemsOf } from "../lookup.js";
import { store } from "../store.js";
import { applyCamera, canvas } from "./camera.js";
import { drawCycles } from "./cycles.js";
import { drawCards } from "./cards.js";
import { arcPath, curvePath, rim } from "./routes.js";

const LEADING = 13.2;

/** What the pointer is doing: the centres of dragged nodes, and the loose end of a new arc. */
export const gesture = { centres: new Map(), loose: null, over: null };

export function drawCanvas() {
  const { picture } = store.model;
  const nodes = picture.nodes.map((node) => ({ ...node, centre: gesture.centres.get(node.name) ?? node.centre }));
  const named = new Map(nodes.map((node) => [node.name, node]));
  const source = named.get(store.linking);
  const loose = named.get(gesture.over)?.centre ?? gesture.loose;
  const end = named.has(gesture.over) && source ? rim(named.get(gesture.over), source.centre) : loose;
  canvas.classList.toggle("linking", Boolean(source));
  canvas.classList.toggle("tracing", store.trail.length > 0);
  patch(canvas, [
    h("defs", null, ["plain", "chosen", "cycle"].map(arrowhead)),
    h(
      "g.world",
      null,
      h(
        "g",
        null,
        picture.arcs.map((arc) => drawArc(arc, named)),
      ),
      h("g", null, nodes.map(drawNode)),
      drawCards(nodes),
      drawCycles(named),
      source && loose && h("path.new-arc", { d: `M${rim(source, loose)} L${end}` }),
    ),
  ]);
  applyCamera();
}

function arrowhead(name) {
  const size = { markerWidth: 8, markerHeight: 8, markerUnits: "userSpaceOnUse", viewBox: "0 0 8 8" };
  return h(
    "marker",
    { id: `head-${name}`, refX: 7.2, refY: 4, orient: "auto", ...size },
    h("path", { d: "M0 1 8 4 0 7z" }),
  );
}

function drawArc({ tail, head, kind }, named) {
  const d = arcPath(named.get(tail), named.get(head));
  const chosen = store.arc?.tail === tail && store.arc?.head === head;
  const near = store.selected.includes(tail) || store.selected.includes(head);
  const traced = store.trail.includes(tail) && store.trail[store.trail.indexOf(tail) + 1] === head;
  const props = {
    class: [kind, chosen && "chosen", near && "near", traced && "traced", closesCycle(tail, head) && "cyclic"]
      .filter(Boolean)
      .join(" "),
    "data-tail": tail,
    "data-head": head,
  };
  return h("g.arc", props, h("title", null, `${tail} → ${head}`), h("path.reach", { d }), h("path.line", { d }));
}

function drawNode({ name, kind, lines, size: [width, height], centre, outline, fills, border }) {
  const problems = problemsOf("node", name).map(({ message }) => message);
  const stage = (store.check?.order ?? []).findIndex((names) => names.includes(name));
  const flags = {
    selected: store.selected.includes(name),
    faulty: problems.length,
    target: store.linking && store.linking !== name && gesture.over === name,
    traced: store.trail.includes(name),
  };
  const props = {
    class: Object.keys(flags)
      .filter((flag) => flags[flag])
      .join(" "),
    transform: `translate(${centre})`,
    tabindex: 0,
    role: "button",
    "aria-label": `${kind} ${name}${problems.length ? `: ${problems[0]}` : ""}`,
    "data-node": name,
  };
  const d = `${curvePath(outline)}z`;
  const fill = fills[0] ?? "#fff";
  const corner = kind === "chance" || kind === "formula" ? 0.38 : kind === "decision" ? 0.5 : 0.44;
  return h(
    "g.node",
    props,
    h("title", null, [name, ...problems].join("\n")),
    h("path.halo", { d }),
    h("path.shape", { d, fill, stroke: border }),
    kind === "formula" && h("ellipse.inner", { rx: width / 2 - 2.6, ry: height / 2 - 2.6, stroke: border }),
    h(
      "g",
      null,
      lines.map((line, k) => h("text", { y: (k - (lines.length - 1) / 2) * LEADING + 3.8 }, line)),
    ),
    stage >= 0 && badge("stage", -corner * width, corner * height, stage + 1),
    problems.length > 0 && badge("fault", corner * width, -corner * height, "!"),
    h(
      "g.handle",
      { transform: `translate(0 ${height / 2})` },
      h("title", null, "Drag to draw an arc"),
      h("circle.reach", { r: 9 }),
      h("circle.dot", { r: 4 }),
    ),
  );
}

const badge = (kind, x, y, text) =>
  h("g.badge", { class: kind, transform: `translate(${x} ${y})` }, h("circle", { r: 6.5 }), h("text", { y: 3 }, text));
