// The path of each arc: the server's curve while both ends stand where it saw them, and otherwise a straight line.

import { post } from "../api.js";
import { latest } from "../latest.js";
import { store, update } from "../store.js";

let curves = new Map();

const ends = (tail, head) =>
  JSON.stringify([tail, head].map(({ name, kind, centre, size }) => [name, kind, centre, size]));

function layout() {
  const { view, nodes, arcs } = store.model.picture;
  return JSON.stringify([view, nodes.map(({ kind, centre, size }) => [kind, centre, size]), arcs]);
}

async function route() {
  const [asked, { view, nodes }] = [layout(), store.model.picture];
  const found = await post("routes", { view });
  if (asked !== layout()) return;
  const named = new Map(nodes.map((node) => [node.name, node]));
  curves = new Map(found.map(({ tail, head, curve }) => [ends(named.get(tail), named.get(head)), curve]));
  update();
}

export const keepRouted = latest(layout, route, 30);

/** A start, then two controls and an end for each piece. */
export const curvePath = ([start, ...rest]) => `M${start} C${rest.join(" ")}`;

export function arcPath(tail, head) {
  const curve = curves.get(ends(tail, head));
  return curve ? curvePath(curve) : `M${rim(tail, head.centre)} L${rim(head, tail.centre)}`;
}

/** Where the line from a node's centre to `target` leaves the node. */
export function rim({ kind, centre: [x, y], size: [width, height] }, target) {
  const [dx, dy] = [target[0] - x, target[1] - y];
  const [across, down] = [Math.abs((2 * dx) / width), Math.abs((2 * dy) / height)];
  const reach = kind === "chance" || kind === "formula" ? Math.hypot(across, down) : Math.max(across, down);
  return reach > 1 ? [x + dx / reach, y + dy / reach] : [x, y];
}
