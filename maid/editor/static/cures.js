// The buttons beside a problem, and the cycle that the canvas draws for one.

import { addNode } from "./actions.js";
import { edit } from "./commands.js";
import { h } from "./dom.js";
import { focusField, reveal, select } from "./selection.js";
import { store, update } from "./store.js";
import { toast } from "./toasts.js";

export function cureButtons({ cures = [] }) {
  const button = (cure) => h("button", { onclick: () => carryOut(cure), title: cure.note }, cure.text);
  return cures.length > 0 && h("div.cures", { role: "group", "aria-label": "Cures" }, cures.map(button));
}

async function carryOut({ edit: change, level, add, show, note }) {
  if (add) return update({ agent: add.for }, () => addNode(add.kind));
  if (level) update({ settings: { ...store.settings, level: String(level) } });
  else if (!(await edit(change.op, change))) return;
  if (note) toast(note);
  if (show?.kind === "belief") {
    await select([show.name]);
    focusField(".box.owned :is(textarea, .grid input)");
  } else if (show) {
    reveal(show);
    focusField(`[aria-label="Value of ${CSS.escape(show.name)}"]`);
  }
}

const cycles = (kind) =>
  (store.check?.problems ?? []).flatMap(({ cycle }) =>
    cycle?.kind === kind ? cycle.nodes.slice(1).map((next, i) => [cycle.nodes[i], next]) : [],
  );

export const closesCycle = (tail, head) => cycles("arc cycle").some(([from, to]) => from === tail && to === head);

/** Pairs of decisions, of which the first relies on the second. */
export const reliances = () => cycles("reliance cycle");
