// The controls that the panels are made of. Each is tied to a path in the document.

import { edit, type } from "../commands.js";
import { h } from "../dom.js";
import { icon, iconButton } from "../icons.js";
import { listed, at, problemsOf, textAt } from "../lookup.js";
import { completing } from "./completion.js";

export const PLAIN = { spellcheck: "false", autocomplete: "off", autocapitalize: "off" };

export const field = (title, control, help) =>
  h("label.field", null, h("span", null, title), control, help && h("small", null, help));
export const section = (title, ...content) => h("section", null, h("h3", null, title), content);
export const hint = (...text) => h("p.hint", null, text);
export const addButton = (text, onclick) => h("button.add", { type: "button", onclick }, icon("plus"), text);
export const removeButton = (what, path) => iconButton("close", `Remove ${what}`, () => edit("remove", { path }));

/** Props for a field whose text is sent only once it is whole: on Enter, or on leaving it. */
export function committing(value, commit) {
  const onchange = ({ target }) => {
    if (target.value !== target.shown) commit((target.shown = target.value));
  };
  return { ...PLAIN, value, onchange };
}

export const nameInput = (path, label) =>
  h("input.name", { "aria-label": label, ...committing(path.at(-1), (name) => edit("rename", { path, name })) });

export function textInput(path, props = {}, tag = "input") {
  const oninput = ({ target: { value } }) => (value ? type("put", { path, value }) : type("remove", { path }));
  return h(tag, { value: textAt(path), oninput, ...props });
}

/** With a `placeholder`, the key may be left out, and an empty field removes it. */
export function expressionInput(path, { laws = false, ...props } = {}) {
  const send = (text) =>
    text.trim() || !props.placeholder ? type("type_in", { path, text }) : type("remove", { path });
  return h("textarea.expression", { ...PLAIN, rows: 1, value: textAt(path), ...completing(send, { laws }), ...props });
}

export function statesInput(path, label, op = "set_states") {
  const spelled = (state) =>
    typeof state === "string" && /[,"]|^\s|\s$/.test(state) ? JSON.stringify(state) : String(state);
  const value = listed(at(path)).map(spelled).join(", ");
  return h("input", { "aria-label": label, ...committing(value, (text) => edit(op, { path, text })) });
}

/** The way to anything that the panels have no control for. */
export function yamlInput(path, value, label) {
  const apply = ({ target }) => edit("write", { path, text: target.previousElementSibling.value });
  const rows = Math.min(18, value.split("\n").length + 1);
  return h(
    "div.yaml",
    null,
    h("textarea", { ...PLAIN, value, rows, sticky: true, wrap: "off", "aria-label": label }),
    h("button", { onclick: apply }, "Apply"),
  );
}

/** `options` are pairs of a value and its text. */
export const dropdown = (value, options, choose, props = {}) =>
  h(
    "select",
    { value, onchange: (event) => choose(event.target.value), ...props },
    options.map(([one, text]) => h("option", { value: one }, text)),
  );

export function segments(label, current, options, choose) {
  const segment = ([value, text]) =>
    h("button", { "aria-pressed": String(value === current), onclick: () => value !== current && choose(value) }, text);
  return h("div.segments", { role: "group", "aria-label": label }, options.map(segment));
}

/** Names that can each be removed, and a list to add one from. */
export function chips(names, candidates, { label, add, remove }) {
  const chip = (name) =>
    h(
      "span.chip",
      null,
      name,
      iconButton("close", `Remove ${name}`, () => remove(name)),
    );
  const others = candidates.filter((name) => !names.includes(name)).map((name) => [name, name]);
  const adder = dropdown("", [["", "+ add"], ...others], (name) => name && add(name), {
    "aria-label": label,
    class: "adder",
  });
  return h("div.chips", null, h("span", null, names.map(chip)), adder);
}

export const problemBox = (kind, name) =>
  h(
    "div.faults",
    { role: "alert" },
    problemsOf(kind, name).map(({ message }) => h("p", null, icon("warning"), h("span", null, message))),
  );
