// Completion of names, states and functions in expressions.

import { h, patch } from "../dom.js";
import { at, keysAt, kindOf } from "../lookup.js";
import { store } from "../store.js";
import { loopsAt } from "./indices.js";

const list = document.getElementById("completions");
const MOST = 40;
let shown = null; // {field, start, items, index}

/** The handlers of a field that calls `send` with its text. `laws` adds the distributions. */
export function completing(send, { laws = false, onkeydown = () => {} } = {}) {
  return {
    oninput: (event) => {
      send(event.target.value);
      if (event.isTrusted) suggest(event.target, laws, false);
    },
    onkeydown: (event) => {
      if (event.ctrlKey && event.key === " ") suggest(event.target, laws, true);
      else if (!steer(event)) return onkeydown(event);
      event.preventDefault();
    },
    onblur: close,
  };
}

/** Puts text in a field as typing would. */
export function insert(field, text, start = field.selectionStart, end = field.selectionEnd) {
  field.focus();
  field.setRangeText(text, start, end, "end");
  field.dispatchEvent(new Event("input", { bubbles: true }));
}

const sets = () => keysAt(["sets"]).map((text) => ({ text, note: "set" }));

/** The selected node's own indices, and the ways in which it can name the nodes over sets. */
function ofThisNode() {
  const path = ["nodes", store.selected[0]];
  const loops = [...loopsAt([...path, "for"]), ...loopsAt([...path, "decision", "each"])].filter(({ index }) => index);
  const namings = Object.entries(store.model.details?.namings ?? {});
  return [
    ...loops.map(({ index, over }) => ({ text: index, note: `member of ${over}` })),
    ...namings.flatMap(([name, { expression }]) => expression.map((text) => ({ text, note: kindOf(name) }))),
  ];
}

/** What is sure to come next, after `x ==`, `for x in` or `x['`, with as much of it as has been typed. */
function expected(before) {
  const quoted = (note) => (name) => ({ text: `'${name}'`, note });
  const test = before.match(/([\p{L}\w.]+)\s*[=!]=\s*('[^']*|)$/u);
  const states = store.model.names.find(({ name }) => name === test?.[1])?.states;
  const members = () => [...new Set(Object.values(store.model.sheets.sets).flatMap((one) => one.members))];
  const chosen = test && store.model.sheets.sets[at(["nodes", test[1], kindOf(test[1]), "one_of"])]?.members;
  const names = (states ?? chosen?.filter(isNaN))?.filter((state) => typeof state === "string");
  if (names?.length) return [test[2], names.map(quoted("state"))];
  const loop = before.match(/\bfor\s+\S+\s+in\s+([\p{L}\w]*)$/u);
  if (loop) return [loop[1], sets()];
  const index = before.match(/[\p{L}\w]\[(?:[^\]]*,\s*)?('[^']*)$/u);
  return index && [index[1], members().filter(isNaN).map(quoted("member"))];
}

function candidates(laws) {
  const { names, sheets } = store.model;
  const call = (note) => (signature) => ({ text: signature.match(/^\w+\((\w+=)?/)[0], shown: signature, note });
  const own = store.tab === "node" ? ofThisNode() : [];
  const isSum = ({ text }) => text.startsWith("sum(");
  const bracket = (name) => (Object.hasOwn(sheets.parameters, name) ? "[" : "");
  const others =
    store.tab === "node"
      ? names.filter(({ name }) => name !== store.selected[0] || kindOf(name) === "decision")
      : names;
  return [
    ...others.map(({ name, note }) => ({ text: name, note: note ?? kindOf(name.split(".")[0]) })),
    ...own.filter((item) => !isSum(item)),
    ...keysAt(["parameters"]).map((name) => ({ text: name + bracket(name), note: "parameter" })),
    ...Object.entries(sheets.sets).flatMap(([over, { reads }]) =>
      reads.map((column) => ({ text: `${column}[`, note: `column of ${over}` })),
    ),
    ...sets(),
    ...(laws ? store.catalogue.distributions.map(call("distribution")) : []),
    ...store.catalogue.functions.map(call("function")),
    ...own.filter(isSum),
  ];
}

function suggest(field, laws, always) {
  const before = field.value.slice(0, field.selectionStart);
  const sure = expected(before);
  const [word, pool] = sure ?? [before.match(/[\p{L}\w.]*$/u)[0], candidates(laws)];
  const place = ({ text }) => text.toLowerCase().indexOf(word.toLowerCase());
  const items = [
    ...pool.filter((item) => place(item) === 0),
    ...pool.filter((item) => word.length > 2 && place(item) > 0),
  ];
  const complete = /^(if|in|for|or|and|not|else|\d.*)$/.test(word) || items.some(({ text }) => text === word);
  const wanted = always || ((word || sure) && !complete);
  shown =
    wanted && items.length
      ? { field, start: before.length - word.length, items: items.slice(0, MOST), index: 0 }
      : null;
  draw();
}

/** Whether the key was one for the list. */
function steer({ key, ctrlKey, metaKey }) {
  if (!shown || ctrlKey || metaKey) return false;
  const step = { ArrowDown: 1, ArrowUp: shown.items.length - 1 }[key];
  if (step !== undefined) shown.index = (shown.index + step) % shown.items.length;
  else if (key === "Enter" || key === "Tab") accept(shown.items[shown.index]);
  else if (key === "Escape" || key === "ArrowLeft" || key === "ArrowRight") shown = null;
  else return false;
  draw();
  return key !== "ArrowLeft" && key !== "ArrowRight";
}

function accept({ text }) {
  const { field, start } = shown;
  close();
  insert(field, text, start);
}

function close() {
  shown = null;
  draw();
}

function draw() {
  list.hidden = !shown;
  if (!shown) return;
  const row = (item, i) => {
    const onpointerdown = (event) => (event.preventDefault(), accept(item));
    return h(
      "li",
      { role: "option", "aria-selected": String(i === shown.index), onpointerdown },
      h("code", null, item.shown ?? item.text),
      h("small", null, item.note),
    );
  };
  patch(list, shown.items.map(row));
  const { left, top, bottom } = shown.field.getBoundingClientRect();
  list.style.left = `${Math.min(left, innerWidth - list.offsetWidth - 8)}px`;
  list.style.top = `${bottom + list.offsetHeight + 8 < innerHeight ? bottom + 2 : top - list.offsetHeight - 2}px`;
  list.children[shown.index].scrollIntoView({ block: "nearest" });
}
