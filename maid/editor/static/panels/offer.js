// After an arc is drawn into an expression, offers the name. The arc exists once the expression uses it.

import { connect } from "../actions.js";
import { edit } from "../commands.js";
import { h } from "../dom.js";
import { iconButton } from "../icons.js";
import { agentNamed, at, labelOf, listed, ownerOf } from "../lookup.js";
import { store, update } from "../store.js";
import { insert } from "./completion.js";

const ADVICE = {
  given: "Which part does the table depend on?",
  cell: "A table needs a short list of cases, which that node does not have. Click a cell, then use the name in it:",
  expression: "Use the name in the expression, and the arc appears:",
};

export function offerBox(name) {
  const { offer } = store;
  if (offer?.node !== name) return null;
  const box = (...content) =>
    h("div.offer", null, h("div", null, content), iconButton("close", "Dismiss", () => update({ offer: null })));
  if (offer.use === "observes") return box(partsSeen(name, offer.names));
  const button = (text) => {
    const onclick = () => (offer.use === "given" ? connect(text, name) : use(text));
    return h(
      "button",
      { onclick, onmousedown: (event) => event.preventDefault() },
      offer.use === "given" ? text : `Insert ${text}`,
    );
  };
  return box(h("p", null, ADVICE[offer.use]), h("div.chips", null, offer.names.map(button)));
}

/** A tick for each component of a portfolio that `head` may observe. */
function partsSeen(head, parts) {
  const [source] = parts[0].split(".");
  const observed = listed(at(["nodes", head, "observes"]));
  const tick = (part) =>
    h(
      "label.tick",
      null,
      h("input", { type: "checkbox", value: part, checked: observed.includes(source) || observed.includes(part) }),
      part.slice(source.length + 1),
    );
  const onchange = ({ currentTarget }) =>
    edit("observe", { head, source, parts: [...currentTarget.querySelectorAll(":checked")].map(({ value }) => value) });
  const question = `Which parts of ${labelOf(source)} does ${agentNamed(ownerOf(head))?.label ?? "its owner"} see?`;
  return [h("p", null, question), h("div.chips", { role: "group", "aria-label": question, onchange }, parts.map(tick))];
}

/** At the caret if the user placed one, and otherwise at the end. */
function use(name) {
  const fields = [...document.querySelectorAll("#side .content :is(textarea, .grid input)")];
  const field = fields.find((one) => one === document.activeElement) ?? fields[0];
  if (!field) return;
  const placed =
    field === document.activeElement && (field.localName === "textarea" || field.selectionStart === field.selectionEnd);
  const { value } = field;
  // A node with named states is no number, so it enters as a test.
  const state = store.model.names.find((one) => one.name === name)?.states?.findLast((one) => typeof one === "string");
  const term = state ? `(${name} == '${state}')` : name;
  const end = value.endsWith(")") && /^\w+\(/.test(value) ? value.length - 1 : value.length;
  if (placed) insert(field, term);
  else if (/^0?$/.test(value.trim())) insert(field, term, 0, value.length);
  else
    insert(
      field,
      `${/[-+*/(,]\s*$/.test(value.slice(0, end)) ? " " : end < value.length ? " * " : " + "}${term}`,
      end,
      end,
    );
  update({ offer: null });
}
