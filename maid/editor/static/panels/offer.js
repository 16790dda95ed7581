// After an arc is drawn into an expression, offers the name. The arc exists once the expression uses it.

import { connect } from "../actions.js";
import { h } from "../dom.js";
import { iconButton } from "../icons.js";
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
  const button = (text) => {
    const onclick = () => (offer.use === "given" ? connect(text, name) : use(text));
    return h(
      "button",
      { onclick, onmousedown: (event) => event.preventDefault() },
      offer.use === "given" ? text : `Insert ${text}`,
    );
  };
  return h(
    "div.offer",
    null,
    h("div", null, h("p", null, ADVICE[offer.use]), h("div.chips", null, offer.names.map(button))),
    iconButton("close", "Dismiss", () => update({ offer: null })),
  );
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
