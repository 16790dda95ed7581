// The solving order, and who waits for whom.

import { h } from "../dom.js";
import { agentNamed, labelOf, ownerOf, supported } from "../lookup.js";
import { store, update } from "../store.js";
import { hint } from "./fields.js";

export function orderPanel() {
  const { order, waits, options } = store.check ?? {};
  if (!order) return hint("The order appears once the problems listed under the canvas are mended.");
  if (!order.length) return hint("The model has no decision to solve.");
  const reason =
    (name) =>
    ([other, through]) => {
      const [show, hide] = [() => update({ trail: [name, other, ...through] }), () => update({ trail: [] })];
      const props = { tabindex: 0, onpointerenter: show, onfocus: show, onpointerleave: hide, onblur: hide };
      const way = through.length ? through.map(labelOf).join(" → ") : "its owner's type";
      return h("li", props, "Waits for ", h("strong", null, labelOf(other)), `, through ${way}`);
    };
  const decision = (name) => {
    const agent = agentNamed(ownerOf(name));
    const reasons = Object.entries(waits[name] ?? {}).map(reason(name));
    return h(
      "div.box.owned",
      { style: { "--line": agent?.line } },
      h("strong", null, `${agent?.name === supported() ? "Choose" : "Forecast"} ${labelOf(name)}`),
      hint(`${agent?.label}, ${options[name]?.toLocaleString("en")} options`),
      h("ul.reasons", null, reasons.length ? reasons : h("li", null, "Waits for nothing")),
    );
  };
  const stage = (names, i) => h("li", null, h("b.stage-number", null, i + 1), h("div", null, names.map(decision)));
  return [
    hint("A decision is solved after those that its best choice relies on. Point at a reason to trace it."),
    h("ol.stages", null, order.map(stage)),
  ];
}
