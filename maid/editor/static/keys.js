// The keyboard, and the help that lists it.

import { addNode, connect, deleteSelection, redo, tidy, undo } from "./actions.js";
import { fit, pan, zoom } from "./canvas/camera.js";
import { edit } from "./commands.js";
import { cancelButton, open } from "./dialogs.js";
import { commitField, h } from "./dom.js";
import { save, saveAs } from "./files.js";
import { KINDS } from "./lookup.js";
import { chooseFile } from "./opening.js";
import { focusCanvas, focusField, select } from "./selection.js";
import { solve } from "./solving.js";
import { store, update } from "./store.js";

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const HELP = [
  ["D  C  U  T  F", "Add a decision, chance, utility, trait or formula node"],
  ["Tab", "Go to the next node"],
  ["Enter or F2", "Edit the node. Escape returns to the canvas"],
  ["A", "Start an arc. Go to its other end and press Enter"],
  ["Arrows", "Move the selection, or pan. Shift takes longer steps"],
  ["Shift+click, Ctrl+A", "Select several nodes, or all"],
  ["Delete", "Delete the selection"],
  ["+  −  0", "Zoom in, zoom out, fit"],
  ["L", "Tidy the layout"],
  ["Ctrl+Z, Ctrl+Y", "Undo, redo"],
  ["Ctrl+O, Ctrl+S", "Open, save"],
  ["Ctrl+Enter", "Solve"],
  ["Ctrl+Space", "In an expression: list the names"],
];

export function showHelp() {
  const rows = HELP.map(([keys, effect]) => h("tr", null, h("th", null, h("kbd", null, keys)), h("td", null, effect)));
  return open("Keys and help", (close) => [
    h(
      "p",
      null,
      "Drag a node to move it, and drag the dot under it to draw an arc. Drag the background to pan, and scroll to zoom.",
    ),
    h("table.keys", null, rows),
    h("p.hint", null, "Single keys act while the canvas has the focus. On a Mac, use ⌘ for Ctrl."),
    h("div.buttons", null, cancelButton(close, "Close")),
  ]);
}

export function onKey(event) {
  if (event.defaultPrevented || event.altKey || document.getElementById("dialog").open) return;
  const action = event.ctrlKey || event.metaKey ? withControl(event) : plain(event);
  if (!action) return;
  event.preventDefault();
  action();
}

function withControl({ key, shiftKey, target }) {
  const anywhere = { o: chooseFile, s: shiftKey ? saveAs : save, enter: solve };
  const all = () => select(store.model.picture.nodes.map(({ name }) => name));
  const outsideFields = { z: shiftKey ? redo : undo, y: redo, a: target.closest("#canvas") && all };
  // A grid cell that was pasted into has no undo of its own.
  const inField = target.matches("input:not([type=checkbox]), textarea") && !(target.closest(".grid") && key !== "a");
  return anywhere[key.toLowerCase()] ?? (inField ? null : outsideFields[key.toLowerCase()]);
}

function plain({ key, shiftKey, target }) {
  if (store.typedAhead && (key.length === 1 || key === "Enter" || key === "Backspace"))
    return () => store.typedAhead.push(key);
  if (key === "Enter" && target.matches("input.name")) return commitField; // the browser sees no change in keys typed ahead
  if (store.model.network) return key === "?" && !target.matches("input, textarea, select") && showHelp;
  if (target.closest("#side")) return key === "Escape" && focusCanvas;
  if (target !== document.body && !target.closest("#canvas, #palette, #overlay")) return null;
  const kind = Object.keys(KINDS).find((name) => name[0] === key.toLowerCase());
  if (kind) return () => addNode(kind);
  if (key in ARROWS) return () => nudge(ARROWS[key].map((unit) => unit * (shiftKey ? 40 : 8)));
  const [first] = store.selected;
  const enter = () => (store.linking ? connect(store.linking, first) : (update({ tab: "node" }), focusField(".name")));
  return {
    Enter: first && !target.matches("button") && enter,
    F2: first && enter,
    a: first && (() => update({ linking: first })),
    Escape: () => (store.linking ? update({ linking: null }) : select([])),
    Delete: deleteSelection,
    Backspace: deleteSelection,
    "+": () => zoom(1.25),
    "=": () => zoom(1.25),
    "-": () => zoom(0.8),
    0: fit,
    l: tidy,
    "?": showHelp,
  }[key.length === 1 ? key.toLowerCase() : key];
}

function nudge([dx, dy]) {
  const nodes = store.model.picture.nodes.filter(({ name }) => store.selected.includes(name));
  if (!nodes.length) return pan(-4 * dx, -4 * dy);
  edit("nudge", { names: store.selected, by: [dx, dy] });
}
