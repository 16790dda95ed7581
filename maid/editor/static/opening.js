// The Open dialog: a model file of the starting folder, or a copy of any file from the browser's own picker.

import { post } from "./api.js";
import { cancelButton, open } from "./dialogs.js";
import { h } from "./dom.js";
import { switchModel } from "./files.js";
import { store } from "./store.js";
import { sentence, toast } from "./toasts.js";

const MOST_BYTES = 20e6; // in base 64 they must fit in one request
const FILTERED_FROM = 9;
const KINDS = { network: "network", foreign: "opens as a copy" };

export async function chooseFile() {
  const listing = await post("models").catch((refusal) => void toast(refusal.message, "error"));
  // What the last attempt left: a message, and picked files that wait for others.
  let last = { message: "", held: {}, normalise: false };
  while (listing && last) {
    const chosen = await open("Open a model", (close) => dialogBody(listing, last, close));
    last = chosen && (await opened(chosen, last.held));
  }
}

/** Null once the model is open, or the user has thought better of it. */
async function opened({ name, picked, normalise }, held) {
  try {
    const files = picked && { ...held, ...(await encoded(picked)) };
    const request = files ? { command: "open_copy", files } : { command: "open", name };
    const needs = (await switchModel({ ...request, normalise }))?.needs;
    if (!needs) return null;
    return { message: `This model also needs ${needs.join(", ")}. Add those files.`, held: files, normalise };
  } catch (refusal) {
    return { message: `Nothing was opened: ${refusal.message}`, held: {}, normalise };
  }
}

/** Files as the server takes them. */
export async function encoded(files) {
  if (files.reduce((bytes, file) => bytes + file.size, 0) > MOST_BYTES)
    throw new Error("that is more than 20 MB. Start the editor in its folder, and open it from the list");
  const entry = (file) =>
    new Promise((resolve, reject) => {
      const reader = new FileReader();
      reader.onload = () => resolve([file.name, reader.result.match(/;base64,(.*)$/)?.[1] ?? ""]);
      reader.onerror = () => reject(new Error(`the browser could not read "${file.name}"`));
      reader.readAsDataURL(file);
    });
  return Object.fromEntries(await Promise.all(files.map(entry)));
}

function dialogBody({ files, all }, { message, held, normalise }, close) {
  const inDialog = (selector) => document.querySelector(`#dialog ${selector}`);
  const answer = (choice) => close({ ...choice, normalise: inDialog("[name=normalise]").checked });
  const row = ({ name, title, kind, open: isOpen, unsaved }) =>
    h(
      "li",
      null,
      h(
        "button",
        { onclick: () => answer({ name }) },
        h("strong", null, name),
        h("span", null, title),
        h("small", null, [KINDS[kind], isOpen && "open now", unsaved && "has unsaved work"].filter(Boolean).join(", ")),
      ),
    );
  const filter = ({ target }) => {
    for (const item of inDialog(".models").children)
      item.hidden = !item.textContent.toLowerCase().includes(target.value.trim().toLowerCase());
  };
  const onchange = ({ target }) => target.files.length && answer({ picked: [...target.files] });
  const adding = Object.keys(held).length > 0;
  return h(
    "div.opening",
    { onkeydown: step },
    h("p.hint", null, `${files.length ? "In" : "There are no model files in"} ${store.model.file.folder}`),
    files.length >= FILTERED_FROM && h("input", { "aria-label": "Find a file", placeholder: "Find", oninput: filter }),
    files.length > 0 && h("ul.models", { "aria-label": "Model files" }, files.map(row)),
    !all && h("p.hint", null, `These are the first ${files.length}.`),
    h(
      "p.hint",
      null,
      "A file from elsewhere opens as a copy: one of ours, or of GeNIe, Hugin, OpenMarkov or pyAgrum. " +
        "Select it together with any tables and site model that it names.",
    ),
    h(
      "label.tick.hint",
      null,
      h("input", { type: "checkbox", name: "normalise", checked: normalise }),
      "Rescale another tool's rows that don't sum to 1",
    ),
    h("p.refusal", { role: "alert", class: adding && "asking" }, message && sentence(message)),
    h(
      "div.buttons",
      null,
      cancelButton(close),
      h(
        "button",
        { class: adding && "primary", onclick: () => inDialog("[type=file]").click() },
        adding ? "Add files…" : "From elsewhere…",
      ),
    ),
    h("input", { type: "file", multiple: true, hidden: true, onchange }),
  );
}

/** The arrows move through the list, and Enter in the filter opens the first file that is left. */
function step(event) {
  const rows = [...event.currentTarget.querySelectorAll(".models li:not([hidden]) button")];
  const rise = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  const enters = event.key === "Enter" && event.target.matches("input[placeholder]");
  if (!rise && !enters) return;
  event.preventDefault();
  if (enters) rows[0]?.click();
  else rows[rows.indexOf(event.target) + rise]?.focus();
}
