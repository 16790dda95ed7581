// A field for each percentile of a distribution that is given by them.

import { edit, type } from "../commands.js";
import { h } from "../dom.js";
import { iconButton } from "../icons.js";
import { textAt } from "../lookup.js";
import { completing } from "./completion.js";
import { dropdown, PLAIN } from "./fields.js";

const KEY = String.raw`(?:p\d+(?:_\d+)?|median)`;
const LAW = new RegExp(String.raw`^(?!multinomial|dirichlet)(\w+)\(\s*(${KEY}\s*=.*)\)$`, "s");
const BOUNDS = { p0: "Never below", p100: "Never above" };
const UNBOUNDED = { p0: "0, if all are positive", p100: "no bound" };
const OFFERED = ["p1", "p5", "p10", "p25", "p50", "p75", "p90", "p95", "p99"];

const levelOf = (key) => (key === "median" ? 50 : Number(key.slice(1).replace("_", ".")));
const titleOf = (key) => BOUNDS[key] ?? `${levelOf(key)}% below`;

/** The family and its percentiles. A value may be half typed, so only a bracket that closes too soon is a fault. */
function parsed(text) {
  const [, family, inside] = text.match(LAW) ?? [];
  let depth = 0;
  if (!family || [...inside].some((one) => (depth += (one === "(") - (one === ")")) < 0)) return null;
  const pairs = inside.split(new RegExp(String.raw`,\s*(?=${KEY}\s*=)`)).map((one) => one.split(/=(.*)/s));
  return { family, values: Object.fromEntries(pairs.map(([key, value]) => [key.trim(), value.trim()])) };
}

const written = (family, values) =>
  `${family}(${Object.entries(values)
    .map(([key, value]) => `${key}=${value}`)
    .join(", ")})`;
const rising = (values) => Object.fromEntries(Object.entries(values).sort(([a], [b]) => levelOf(a) - levelOf(b)));
const without = (values, gone) => Object.fromEntries(Object.entries(values).filter(([key]) => key !== gone));

/** `fitted` has the percentiles of the present curve, from which a new one starts. */
export function percentileFields(path, fitted = {}) {
  const law = parsed(textAt(path));
  if (!law) return null;
  const { family, values } = law;
  const isFree = family === "quantiles"; // any other family takes exactly two
  // From the fields, since the server may not yet have heard what was typed in the last one.
  const send = (form) => {
    const typed = [...form.querySelectorAll("input")].map(({ name, value }) => [name, value.trim()]);
    const kept = Object.fromEntries(typed.filter(([key, value]) => value || !(key in BOUNDS)));
    type("type_in", { path, text: written(family, kept) });
  };
  const row = (key) => {
    const handlers = completing(() => send(document.activeElement.closest(".percentiles")));
    const props = { ...PLAIN, ...handlers, name: key, value: values[key] ?? "", placeholder: UNBOUNDED[key] };
    const remove = () => edit("type_in", { path, text: written(family, without(values, key)) });
    return h(
      "div.row",
      { key },
      h("label", null, h("span", null, titleOf(key)), h("input", props)),
      isFree && !(key in BOUNDS) && iconButton("close", `Remove ${titleOf(key)}`, remove),
    );
  };
  const add = (key) => {
    const value = Number(fitted[key]?.toPrecision(3) ?? 0);
    return key && edit("type_in", { path, text: written(family, rising({ ...values, [key]: value })) });
  };
  const unused = OFFERED.filter((key) => Object.keys(values).every((used) => levelOf(used) !== levelOf(key)));
  const offered = [["", "+ add a percentile"], ...unused.map((key) => [key, titleOf(key)])];
  return h(
    "div.percentiles",
    { role: "group", "aria-label": "Percentiles" },
    h("div", null, Object.keys(rising({ ...(isFree && BOUNDS), ...values })).map(row)),
    isFree && dropdown("", offered, add, { class: "adder", "aria-label": "Add a percentile" }),
  );
}
