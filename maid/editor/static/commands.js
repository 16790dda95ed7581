// Sends commands to the server one at a time and in order, and takes its answer as the new state.

import { post } from "./api.js";
import { store, update } from "./store.js";
import { toast } from "./toasts.js";

const queue = [];
const RETRY_MS = 2000;

/** Resolves to the command's outcome, or rejects with a Refusal. With no command it only refreshes. */
export function send(request = {}) {
  return new Promise((resolve, reject) => {
    // A keystroke that has not left yet is overtaken by the next one in the same field.
    const overtakes = queue.length > 1 && request.typing && queue.at(-1).request.typing === request.typing;
    if (overtakes) queue.pop().resolve({});
    queue.push({ request, resolve, reject });
    update({ pending: queue.length });
    if (queue.length === 1) drain();
  });
}

/** `send`, with a refusal shown to the user. It then resolves to null. */
export const attempt = (request) => send(request).catch((refusal) => (toast(refusal.message, "error"), null));

export const edit = (op, details = {}, typing = null) => attempt({ command: "edit", edit: { op, ...details }, typing });

/** An edit made at each keystroke. All those in one field are one step to undo. */
export const type = (op, details, place = details.path) => edit(op, details, JSON.stringify(place));

async function drain() {
  const { request, resolve, reject } = queue[0];
  try {
    const model = await post("state", { ...request, view: store.view, node: store.selected[0] ?? null });
    accept(model);
    resolve(model.outcome);
  } catch (refusal) {
    if (refusal.offline) {
      update({ offline: true });
      setTimeout(drain, RETRY_MS);
      return;
    }
    reject(refusal);
  }
  queue.shift();
  update({ pending: queue.length, offline: false });
  if (queue.length) drain();
}

function accept(model) {
  if (model.outcome.renamed) followRename(model.outcome.renamed);
  [...model.notes, ...(model.outcome.notes ?? [])].forEach((note) => toast(note));
  const shown = new Set(model.picture.nodes.map((node) => node.name));
  const agents = model.picture.agents.map((agent) => agent.name);
  update({
    model,
    selected: store.selected.filter((name) => shown.has(name)),
    view: agents.includes(store.view) ? store.view : null,
    agent: agents.includes(store.agent) ? store.agent : (agents[0] ?? null),
  });
}

/** The selection, and edits that were made before the answer came, still use the old name. */
function followRename({ path, name }) {
  const last = path.length - 1;
  for (const { request } of queue.slice(1)) {
    if (path.every((key, i) => request.edit?.path?.[i] === key)) request.edit.path = request.edit.path.with(last, name);
  }
  const renamed = (old) => (old === path[1] ? name : old);
  if (last === 1 && path[0] === "nodes")
    Object.assign(store, { selected: store.selected.map(renamed), linking: renamed(store.linking) });
  if (path[0] === "agents") store.agent = renamed(store.agent);
}
