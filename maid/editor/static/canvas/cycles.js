// Draws a cycle of decisions that rely on each other. It follows no arc of the diagram, so it has arrows of its own.

import { reliances } from "../cures.js";
import { h } from "../dom.js";
import { rim } from "./routes.js";

const BOW = 0.3; // of the distance between the two nodes, so that the way there and the way back stay apart

export function drawCycles(named) {
  const link = ([from, to]) => {
    const [[x0, y0], [x1, y1]] = [from.centre, to.centre];
    const bow = Math.max(BOW, 70 / Math.hypot(x1 - x0, y1 - y0, 1));
    const bend = [(x0 + x1) / 2 + bow * (y1 - y0), (y0 + y1) / 2 - bow * (x1 - x0)];
    const [start, end] = [rim(from, bend), rim(to, bend)];
    const [x, y] = bend.map((value, axis) => value / 2 + (start[axis] + end[axis]) / 4);
    return { d: `M${start} Q${bend} ${end}`, x, y };
  };
  const pairs = reliances().map((names) => names.map((name) => named.get(name)));
  const links = pairs.filter(([from, to]) => from && to && from !== to).map(link);
  const draw = ({ d, x, y }, i) =>
    h("g.reliance", null, h("path", { d }), i === 0 && h("text", { x, y: y - 5 }, "best choice depends on"));
  return h("g", null, links.sort((one, other) => one.y - other.y).map(draw));
}
