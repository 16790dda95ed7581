// Edits of the diagram that the pointer, the keyboard and the panels share.

import { post } from "./api.js";
import { centreOfView, fit } from "./canvas/camera.js";
import { attempt, edit } from "./commands.js";
import { commitField } from "./dom.js";
import { keysAt, supported } from "./lookup.js";
import { focusCanvas, focusField, select } from "./selection.js";
import { store, update } from "./store.js";
import { toast } from "./toasts.js";

export async function addNode(kind, centre = freeSpot()) {
  // Only an opponent has traits.
  const hers = kind === "trait" && store.agent === supported();
  const agent = (hers && keysAt(["agents"]).find((name) => name !== store.agent)) || store.agent;
  update({ view: null });
  store.typedAhead = [];
  const outcome = await edit("add_node", { kind, agent, centre });
  if (outcome) select([outcome.added]);
  if (outcome) focusField(".name");
  update({}, () => {
    const keys = store.typedAhead ?? [];
    store.typedAhead = null;
    if (outcome) typeName(keys);
  });
}

/** Keys that came before the new node's name field did. */
function typeName(keys) {
  const field = document.activeElement;
  if (!keys.length || !field.matches("input.name")) return;
  const end = keys.includes("Enter") ? keys.indexOf("Enter") : keys.length;
  const name = keys.slice(0, end).reduce((text, key) => (key === "Backspace" ? text.slice(0, -1) : text + key), "");
  if (!name) return;
  field.value = name;
  field.dispatchEvent(new Event("input"));
  if (end < keys.length) commitField();
  else field.addEventListener("blur", () => field.dispatchEvent(new Event("change")), { once: true });
}

function freeSpot() {
  const [x, y] = centreOfView();
  const clear = ([px, py]) =>
    store.model.picture.nodes.every(
      ({ centre, size }) => Math.abs(centre[0] - px) > size[0] / 2 + 62 || Math.abs(centre[1] - py) > size[1] / 2 + 44,
    );
  for (let ring = 0; ; ring++) {
    for (let step = 0; step < 8; step++) {
      const angle = (step * Math.PI) / 4;
      const spot = [x + 40 * ring * Math.cos(angle), y + 30 * ring * Math.sin(angle)];
      if (clear(spot)) return spot;
    }
  }
}

export async function connect(tail, head) {
  update({ linking: null });
  const outcome = await edit("connect", { tail, head });
  if (!outcome) return;
  await select([head]);
  update({ offer: outcome.offer ?? null });
  if (outcome.offer) focusField(".offer :is(input, button)");
}

export async function deleteSelection() {
  const { selected: names, arc } = store;
  if (!arc && !names.length) return;
  await (arc ? edit("delete_arc", arc) : edit("delete_nodes", { names }));
  select([]);
  update({}, focusCanvas);
}

export async function tidy() {
  await edit("tidy");
  fit();
}

/** Unlike `tidy`, this gives each node a position, so that the file keeps the layout. */
export async function tidyAcross() {
  await attempt(); // every edit made so far goes first
  const centres = await post("arrangement", { direction: "right" }).catch(({ message }) => void toast(message, "error"));
  if (centres && (await edit("move", { centres }))) fit();
}

export function showView(view) {
  update({ view, arc: null });
  return attempt();
}

export const undo = () => attempt({ command: "undo" });
export const redo = () => attempt({ command: "redo" });
