// Modal dialogs.

import { h, patch } from "./dom.js";

const dialog = document.getElementById("dialog");
let opened = 0;

/** `body(close, redraw)` describes the content. Resolves to what `close` is given, or to null on Escape. */
export function open(title, body) {
  return new Promise((resolve) => {
    const close = (answer) => {
      dialog.close();
      resolve(answer);
    };
    dialog.oncancel = () => resolve(null);
    const key = ++opened;
    const redraw = () => patch(dialog, h("div", { key }, h("h2", { id: "dialog-title" }, title), body(close, redraw)));
    redraw();
    dialog.showModal();
    dialog.querySelector("input")?.select();
  });
}

export const cancelButton = (close, text = "Cancel") =>
  h("button", { type: "button", onclick: () => close(null) }, text);

/** `choices` maps each answer to the text of its button. The last is the advised one. */
export function choose(title, text, choices) {
  const buttons = (close) =>
    Object.entries(choices).map(([answer, label], i, all) =>
      h("button", { class: i === all.length - 1 && "primary", onclick: () => close(answer) }, label),
    );
  return open(title, (close) => [h("p", null, text), h("div.buttons", null, cancelButton(close), buttons(close))]);
}
