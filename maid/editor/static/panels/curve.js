// What goes under the text of a distribution: its curve, and the fields of its percentiles.

import { post } from "../api.js";
import { h } from "../dom.js";
import { latest } from "../latest.js";
import { problemsOf, textAt } from "../lookup.js";
import { store, update } from "../store.js";
import { percentileFields } from "./percentiles.js";

const [WIDTH, HEIGHT] = [300, 64];
const MARKS = { p5: "5%", p50: "median", p95: "95%" };
let asked = { selections: null };

/** The server's last answer about the text at `path`. It stays in view until the next one comes. */
function shapeAt(path) {
  if (asked.selections !== store.selections) asked = { selections: store.selections, laws: new Map() };
  const key = JSON.stringify(path);
  if (!asked.laws.has(key)) {
    const law = { shape: {} };
    const ask = async () => ((law.shape = await post("curve", { law: textAt(path) })), update());
    asked.laws.set(key, Object.assign(law, { refresh: latest(() => store.model.meaning, ask, 40) }));
  }
  asked.laws.get(key).refresh();
  return asked.laws.get(key).shape;
}

export function lawFields(path) {
  const shape = shapeAt(path);
  const fields = percentileFields(path, shape.percentiles);
  // The check may stop at another fault first.
  const isReported = problemsOf("node", path[1]).some(({ message }) => message.includes(shape.problem));
  return h(
    "div",
    null,
    fields,
    shape.heights?.length > 2 && picture(shape),
    fields && shape.problem && !isReported && h("p.caution", { role: "status" }, `No curve: ${shape.problem}.`),
  );
}

function figure(value) {
  const isPlain = value === 0 || (Math.abs(value) >= 1e-4 && Math.abs(value) < 1e12);
  return value.toLocaleString("en", { maximumSignificantDigits: 4, notation: isPlain ? "standard" : "scientific" });
}

function picture({ ends, heights, counts, logarithmic, percentiles, mean }) {
  const scale = logarithmic ? Math.log : (value) => value;
  const [low, high] = ends.map(scale);
  const [step, top] = [WIDTH / heights.length, (height) => HEIGHT - height * (HEIGHT - 2)];
  const bar = (height, i) => `M${(i + 0.15) * step} ${HEIGHT}V${top(height)}h${0.7 * step}V${HEIGHT}z`;
  const line = heights.map((height, i) => `L${(i + 0.5) * step} ${top(height)}`).join("");
  const area = `M0 ${HEIGHT}V${top(heights[0])}${line}H${WIDTH}V${HEIGHT}z`;
  const mark = (key) => `M${((scale(percentiles[key]) - low) / (high - low)) * WIDTH} 0V${HEIGHT}`;
  // Rounding errors must not show as figures, such as a median of 1e-17.
  const rounded = (value) => (!logarithmic && Math.abs(value) < 1e-9 * (high - low) ? 0 : value);
  const figures = Object.entries(MARKS).map(([key, title]) => `${title}: ${figure(rounded(percentiles[key]))}`);
  const [first, last] = counts ? [ends[0] + 0.5, ends[1] - 0.5] : ends.map(rounded);
  return h(
    "figure.curve",
    null,
    h(
      "svg",
      { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, preserveAspectRatio: "none", role: "img", "aria-label": "Its curve" },
      h("path.area", { d: counts ? heights.map(bar).join("") : area }),
      !counts && h("path.marks", { d: Object.keys(MARKS).map(mark).join("") }),
    ),
    h("div", null, [figure(first), logarithmic && "log scale", figure(last)].map((text) => h("span", null, text))),
    h(
      "figcaption",
      null,
      [...(counts ? [] : figures), mean === null ? "no mean" : `mean: ${figure(rounded(mean))}`].join(" · "),
    ),
  );
}
