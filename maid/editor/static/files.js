// Saving, starting afresh and exporting.

import { post } from "./api.js";
import { fit } from "./canvas/camera.js";
import { attempt, send } from "./commands.js";
import { cancelButton, choose, open } from "./dialogs.js";
import { commitField, h } from "./dom.js";
import { startGuide } from "./guide.js";
import { forgetSolutions } from "./solving.js";
import { store, update } from "./store.js";
import { sentence, toast } from "./toasts.js";

/** Resolves to whether the model was saved. */
export async function save({ overwrite = false } = {}) {
  commitField();
  if (!store.model.file.name) return saveAs();
  try {
    await send({ command: "save", overwrite });
    return true;
  } catch (refusal) {
    if (refusal.status === 409) return settleConflict(refusal.message);
    toast(refusal.message, "error");
    return false;
  }
}

async function settleConflict(message) {
  const choices = { overwrite: "Overwrite it", revert: "Load it", copy: "Save mine under a new name" };
  const answer = await choose("The file has changed", `${sentence(message)} Nothing has been written.`, choices);
  if (answer === "overwrite") return save({ overwrite: true });
  if (answer === "revert") await revert();
  return answer === "copy" && saveAs();
}

export function saveAs() {
  const { name, stem, folder } = store.model.file;
  const submit = (close) => async (event) => {
    event.preventDefault();
    const form = event.target;
    try {
      await send({ command: "save", name: form.elements.file.value });
      close(true);
    } catch (refusal) {
      form.querySelector(".refusal").textContent = sentence(refusal.message);
    }
  };
  return open("Save as a new file", (close) =>
    h(
      "form",
      { onsubmit: submit(close) },
      h(
        "label.field",
        null,
        h("span", null, "File name"),
        h("input", { name: "file", value: name ? `${stem}-2` : stem }),
      ),
      h("p.hint", null, `It goes in ${folder}`),
      h("p.refusal", { role: "alert" }),
      h("div.buttons", null, cancelButton(close), h("button.primary", null, "Save")),
    ),
  );
}

export async function revert() {
  if (await attempt({ command: "revert" })) toast("Loaded the saved model. Undo brings your changes back.");
  fit();
}

/** Resolves to whether the unsaved changes have been saved or may be dropped. */
async function mayLeave() {
  const choices = { drop: "Discard", save: "Save" };
  const answer = await choose("Unsaved changes", "Save them before starting another model?", choices);
  return answer === "save" ? save() : answer === "drop";
}

const AFRESH = { selected: [], arc: null, view: null, tab: "node" };

/** Resolves to whether it started. */
export const startFrom = (name) => start({ command: "start_from", library_model: name });

async function start(request) {
  if (store.model.file.unsaved && !(await mayLeave())) return false;
  update(AFRESH);
  forgetSolutions(); // first, since a solve may be asked for while the model opens
  const started = await attempt(request);
  update({}, fit);
  return started !== null;
}

/** Sends a command that opens a file. Resolves to its outcome, or to null if the user stays; rejects on a refusal. */
export async function switchModel(request) {
  commitField();
  let outcome;
  try {
    outcome = await send(request);
  } catch (refusal) {
    if (refusal.status !== 409) throw refusal;
    if (!(await mayLeave())) return null;
    outcome = await send({ ...request, discard: true });
  }
  if (outcome.needs) return outcome;
  const solveWaits = store.run.phase === "running" && store.pending > 0; // it was asked for while the file opened
  update(solveWaits ? { ...AFRESH, tab: "results", solved: null, runs: [] } : AFRESH, fit);
  if (!solveWaits) forgetSolutions();
  return outcome;
}

export async function chooseStart() {
  const blank = { name: null, title: "Empty canvas", description: "A defender, an attacker, and no nodes yet." };
  const guided = { title: "Guided start", description: "Say who defends, with what, and against whom." };
  const network = { title: "Empty network", description: "One model at each of several sites, under joint limits." };
  const card = (close) => (entry) =>
    h(
      "button.card",
      { onclick: () => close(entry) },
      h("strong", null, entry.title),
      h("span", null, entry.description),
    );
  const chosen = await open("Start a model", (close) => [
    h("p.hint", null, "A library model opens as a copy, which you save under a name of your own."),
    h("div.gallery", null, [guided, blank, network, ...store.catalogue.library].map(card(close))),
    h("div.buttons", null, cancelButton(close)),
  ]);
  if (chosen === network) start({ command: "start_network" });
  else if (chosen === guided) (await startFrom(null)) && startGuide();
  else if (chosen) startFrom(chosen.name);
}

export async function download(route, content, ending) {
  const waiting = toast(`Preparing ${store.model.file.stem}${ending}…`, "waiting");
  try {
    await send();
    const href = URL.createObjectURL(await post(route, content));
    Object.assign(document.createElement("a"), { href, download: store.model.file.stem + ending }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  } catch (refusal) {
    toast(refusal.message, "error");
  }
  waiting.remove();
}
