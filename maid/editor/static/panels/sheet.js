// The rows of a set, or the cells of a parameter over sets, as a grid that moves and pastes like a spreadsheet.

import { edit, type } from "../commands.js";
import { h, pasting } from "../dom.js";
import { completing } from "./completion.js";
import { committing, hint, PLAIN } from "./fields.js";
import { cellsOf, step } from "./grid.js";

export const sheet = (heads, rows) =>
  h(
    "div.scroll.sheet",
    null,
    h(
      "table.grid",
      null,
      h("thead", null, h("tr", null, heads)),
      h(
        "tbody",
        null,
        rows.map((cells) => h("tr", null, cells)),
      ),
    ),
  );

/** `op` writes a block at `place`. A `whole` text, such as a member's name, is sent only once it is finished. */
export function sheetCell(op, place, value, label, whole = false) {
  const onpaste = pasting((text) => edit(op, { ...place, block: cellsOf(text) }));
  const typing = whole
    ? { ...committing(value, (text) => edit(op, { ...place, block: [[text]] })), onkeydown: step }
    : { ...PLAIN, value, ...completing((text) => type(op, { ...place, block: [[text]] }, place), { onkeydown: step }) };
  const looks = { class: whole ? "member" : !value && "empty" };
  return h(
    "td",
    null,
    h("input", { ...typing, ...looks, "aria-label": label, onpaste, onfocus: ({ target }) => target.select() }),
  );
}

/** A file is shown as it was read. */
export function fileSheet(name, { columns, rows, more }) {
  const cells = (tag, texts) => texts.map((text) => h(tag, null, text));
  const table = columns && sheet(cells("th", columns), rows.map((row) => cells("td.read", row)));
  return [
    table && h("div", { tabindex: 0, role: "group", "aria-label": `Rows of ${name}` }, table),
    hint(more > 0 && `And ${more} more rows. `, "From ", h("code", null, name), ". Change it in a spreadsheet."),
  ];
}
