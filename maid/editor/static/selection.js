// What is selected, and where the keyboard's focus goes.

import { attempt } from "./commands.js";
import { store, update } from "./store.js";

export function select(names, arc = null) {
  const changed = names[0] !== store.selected[0];
  const tab = names.length || arc ? "node" : store.tab;
  update({ selected: names, arc, tab, trail: [], ...(changed && { selections: store.selections + 1, offer: null }) });
  return changed && names.length ? attempt() : Promise.resolve();
}

export function focusField(selector, { all = true } = {}) {
  update({}, () => {
    const field = document.querySelector(`#side ${selector}`);
    field?.focus();
    if (all) field?.select?.();
  });
}

export function focusCanvas() {
  const node = [...document.querySelectorAll(".node")].find((one) => one.dataset.node === store.selected[0]);
  (node ?? document.getElementById("canvas")).focus({ preventScroll: true });
}

/** Opens the panel that holds a problem. */
export function reveal({ kind, name }) {
  if (kind === "node") return select([name]);
  update({ tab: ["parameter", "scenario", "set"].includes(kind) ? "parameters" : "agents" });
}
