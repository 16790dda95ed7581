// A table as a grid that moves and pastes like a spreadsheet.

import { edit, type } from "../commands.js";
import { h, pasting, releaseField } from "../dom.js";
import { toast } from "../toasts.js";
import { completing } from "./completion.js";
import { hint, PLAIN } from "./fields.js";

export function gridView(path, grid, { heading, laws }) {
  if (grid.obstacle) return hint(`No grid to show: ${grid.obstacle}`);
  const { given, columns, rows } = grid;
  const titles = columns ?? [heading];
  const header = [given.map((name) => h("th.given", null, name)), titles.map((title) => h("th", null, title))];
  const line = ({ states, cells }, row) => {
    const repeats = (i) => row > 0 && states.slice(0, i + 1).every((state, k) => rows[row - 1].states[k] === state);
    const label = (column) => [...given.map((name, i) => `${name} ${states[i]}`), titles[column]].join(", ");
    const cell = (value, column) =>
      h(
        "td",
        { colspan: cells.length < titles.length && titles.length },
        cellInput(path, row, column, value, label(column), laws),
      );
    return h(
      "tr",
      null,
      states.map((state, i) => h("th", { class: repeats(i) && "repeat" }, state)),
      cells.map(cell),
      columns && sum(cells, columns),
    );
  };
  const prune = () => edit("fill", { path, row: 0, column: 0, block: [] });
  return h(
    "div",
    null,
    h(
      "div.scroll",
      null,
      h(
        "table.grid",
        null,
        h("thead", null, h("tr", null, header, columns && h("th.sum", null, "sum"))),
        h("tbody", null, rows.map(line)),
      ),
    ),
    grid.stale && h("button.add", { onclick: prune }, "Drop the entries of states that are gone"),
    rows.length > 1 &&
      h(
        "p.hint",
        null,
        "Paste from a spreadsheet into any cell, or ",
        h("button.link", { onclick: () => copy(grid, titles) }, "copy the table"),
        " to one.",
      ),
  );
}

function sum(cells, columns) {
  const total =
    cells.length === columns.length && cells.every(Boolean) ? cells.map(Number).reduce((a, b) => a + b) : NaN;
  return h(
    "td.sum",
    { class: Math.abs(total - 1) > 1e-6 && "wrong" },
    Number.isNaN(total) ? "" : Number(total.toPrecision(7)),
  );
}

export const cellsOf = (text) => text.split(/\r\n|\r|\n/).map((line) => line.split("\t"));

function cellInput(path, row, column, value, label, laws) {
  const send = (text) => type("fill", { path, row, column, block: [[text]] }, [path, row, column]);
  const onpaste = pasting((text) => edit("fill", { path, row, column, block: cellsOf(text) }));
  const props = {
    ...PLAIN,
    value,
    "aria-label": label,
    class: !value && "empty",
    size: Math.min(40, Math.max(4, value.length)),
  };
  return h("input", {
    ...props,
    ...completing(send, { laws, onkeydown: step }),
    onpaste,
    onfocus: ({ target }) => target.select(),
  });
}

export function step(event) {
  const { target, key } = event;
  if (event.ctrlKey || event.metaKey) return releaseField(); // an undo may change this very cell
  const rise = { ArrowUp: "previousElementSibling", ArrowDown: "nextElementSibling", Enter: "nextElementSibling" }[key];
  if (!rise) return;
  event.preventDefault();
  const row = target.closest("tr");
  const column = [...row.querySelectorAll("input")].indexOf(target);
  const cells = row[rise]?.querySelectorAll("input") ?? [];
  (cells[column] ?? cells[0])?.focus();
}

async function copy({ given, rows }, titles) {
  // A spreadsheet would run a text that starts like a formula.
  const inert = (text) => (/^[=+\-@]/.test(text) && Number.isNaN(Number(text)) ? ` ${text}` : text).replace(/\s/g, " ");
  const lines = [[...given, ...titles], ...rows.map(({ states, cells }) => [...states, ...cells])];
  try {
    await navigator.clipboard.writeText(lines.map((line) => line.map(inert).join("\t")).join("\n"));
    toast("Copied the table.");
  } catch {
    toast("the browser did not allow copying", "error");
  }
}
