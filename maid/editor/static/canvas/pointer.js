// The mouse, pen and touch on the canvas.

import { addNode, connect } from "../actions.js";
import { edit } from "../commands.js";
import { commitField } from "../dom.js";
import { KINDS } from "../lookup.js";
import { focusField, select } from "../selection.js";
import { store, update } from "../store.js";
import { bringIntoView, canvas, pan, toWorld, zoom } from "./camera.js";
import { drawCanvas, gesture } from "./drawing.js";

const SLACK = 4; // pixels that a click may stray before it is a drag
const SNAP = 5; // a dragged node lines up with another that is this near

const nodeAt = (event) =>
  document.elementFromPoint(event.clientX, event.clientY)?.closest(".node")?.dataset.node ?? null;
let pressed = false;

export function listenToPointer() {
  canvas.onpointerdown = press;
  canvas.onpointermove = (event) => store.linking && aim(event);
  canvas.ondblclick = (event) => nodeAt(event) && focusField(".name");
  canvas.ondragover = (event) => event.preventDefault();
  canvas.ondrop = (event) => {
    event.preventDefault();
    const kind = event.dataTransfer.getData("application/x-maid-kind");
    if (kind in KINDS) addNode(kind, toWorld(event));
  };
  canvas.addEventListener("wheel", wheel, { passive: false });
  document.addEventListener("focusin", ({ target }) => {
    if (pressed || !target.matches(".node") || store.selected.includes(target.dataset.node)) return;
    gesture.over = target.dataset.node;
    select([target.dataset.node]);
    bringIntoView(target);
  });
}

function wheel(event) {
  event.preventDefault();
  const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
  if (event.shiftKey || (event.deltaX && !event.ctrlKey)) pan(-event.deltaX, -pixels);
  else zoom(Math.exp(-pixels * (event.ctrlKey ? 0.008 : 0.0015)), event);
}

/** Follows one press: `move` while it is a drag, then `end(event, dragged)`. */
function track(start, move, end) {
  const listening = new AbortController();
  const listen = (type, listener) => addEventListener(type, listener, { signal: listening.signal });
  let dragged = false;
  pressed = true;
  listen("pointermove", (event) => {
    dragged ||= Math.hypot(event.clientX - start.clientX, event.clientY - start.clientY) > SLACK;
    if (dragged) move(event);
  });
  for (const type of ["pointerup", "pointercancel"]) {
    listen(type, (event) => {
      listening.abort();
      pressed = false;
      end(event, dragged);
    });
  }
}

function press(event) {
  if (event.button === 2) return;
  commitField();
  const name = event.button === 0 ? nodeAt(event) : null;
  if (name === null) dragBackground(event);
  else if (store.linking) track(event, () => {}, finishArc);
  else if (event.target.closest(".handle")) drawArc(event, name);
  else dragNodes(event, name);
}

function dragBackground(start) {
  const arc = start.target.closest(".arc")?.dataset;
  let last = start;
  const move = (event) => {
    pan(event.clientX - last.clientX, event.clientY - last.clientY);
    last = event;
  };
  track(start, move, (_, dragged) => {
    if (dragged) return;
    update({ linking: null });
    select([], arc ? { tail: arc.tail, head: arc.head } : null);
  });
}

function aim(event) {
  const over = nodeAt(event);
  Object.assign(gesture, { loose: toWorld(event), over: over === store.linking ? null : over });
  drawCanvas();
}

/** A click on the dot leaves the arc open, for a second click to end. */
function drawArc(start, name) {
  Object.assign(gesture, { loose: null, over: null });
  update({ linking: name });
  track(start, aim, (event, dragged) => dragged && finishArc(event));
}

function finishArc(event) {
  const [tail, head] = [store.linking, nodeAt(event)];
  Object.assign(gesture, { loose: null, over: null });
  if (tail !== null && head !== null && head !== tail) connect(tail, head);
  else update({ linking: null });
}

function dragNodes(start, name) {
  const was = store.selected.includes(name);
  if (start.shiftKey) select(was ? store.selected.filter((one) => one !== name) : [...store.selected, name]);
  else select(was ? store.selected : [name]);
  const { nodes } = store.model.picture;
  const moving = nodes.filter((node) => store.selected.includes(node.name));
  const held = nodes.find((node) => node.name === name).centre;
  const origin = toWorld(start);
  const move = (event) => {
    const shift = toWorld(event).map((value, axis) => {
      const wanted = held[axis] + value - origin[axis];
      const guide = nodes.find((node) => !moving.includes(node) && Math.abs(node.centre[axis] - wanted) < SNAP);
      return (guide?.centre[axis] ?? wanted) - held[axis];
    });
    // By place in the list, since this very press may have sent a new name for the node.
    const nameNow = (node) => store.model.picture.nodes[nodes.indexOf(node)].name;
    gesture.centres = new Map(
      moving.map((node) => [nameNow(node), node.centre.map((value, axis) => value + shift[axis])]),
    );
    drawCanvas();
  };
  track(start, move, async (_, dragged) => {
    if (!dragged) return start.shiftKey || store.selected.length < 2 || select([name]);
    const dropped = gesture.centres;
    await edit("move", { centres: Object.fromEntries(dropped) });
    dropped.clear();
    update();
  });
}
