// The sites as a grid that moves and pastes like a spreadsheet.

import { attempt, edit, type } from "../commands.js";
import { cancelButton, open } from "../dialogs.js";
import { h, pasting, releaseField } from "../dom.js";
import { iconButton } from "../icons.js";
import { at } from "../lookup.js";
import { encoded } from "../opening.js";
import { addButton, committing, dropdown, field, hint, PLAIN } from "../panels/fields.js";
import { store, update } from "../store.js";
import { toast } from "../toasts.js";
import { faultsAt, placeOf, problems } from "./problems.js";

const PAGE = 200; // rows, so that a long table keeps up with typing
const USES = { names: "names", sets: "parameter", read: "in formulas", nothing: "not used" };
let page = 0;

export function focusCell(row, column) {
  page = Math.floor(row / PAGE);
  update({ tab: "node" }, () => cellAt(row, column)?.focus());
}

const cellAt = (row, column) => document.querySelector(`[data-path='${placeOf(["sites", row, column])}']`);

export function sitesSheet() {
  const { grid } = store.model.sheet;
  if (!grid) return h("div.tools", null, importButton(), faultsAt(["sites"]));
  page = Math.min(page, Math.floor((grid.rows.length - 1) / PAGE));
  const addSite = async () => {
    if (await edit("add_site")) focusCell(store.model.sheet.grid.rows.length - 1, 0);
  };
  const gaps = grid.rows.some((cells) => cells.some((cell, i) => !cell && grid.columns[i].default));
  const file = typeof at(["sites"]) === "string" && `From ${at(["sites"])}. `;
  return [
    h(
      "div.tools",
      null,
      addButton("Add a site", addSite),
      addButton("Add a column", addColumn),
      importButton(),
      gaps && h("button", { onclick: () => edit("fill_defaults") }, "Give empty cells the site model's values"),
      h("span.spring"),
      grid.rows.length > PAGE && pager(grid.rows.length),
    ),
    h("div.scroll", null, table(grid)),
    hint(
      file,
      "A grey number is the site model's own. Paste from a spreadsheet into any cell; " +
        "a block with its header, pasted into the first cell, replaces the table.",
    ),
  ];
}

function pager(count) {
  const span = (_, i) => [i, `Sites ${i * PAGE + 1} to ${Math.min(count, (i + 1) * PAGE)}`];
  const turn = (chosen) => ((page = Number(chosen)), update());
  return dropdown(page, Array.from({ length: Math.ceil(count / PAGE) }, span), turn, { "aria-label": "Sites shown" });
}

function importButton() {
  const onchange = async ({ target }) => {
    const files = await encoded([...target.files]).catch((error) => void toast(error.message, "error"));
    target.value = "";
    if (files && Object.keys(files).length) attempt({ command: "import_sites", files });
  };
  return [
    h("button.quiet", { onclick: ({ currentTarget }) => currentTarget.nextSibling.click() }, "Import a table…"),
    h("input", { type: "file", accept: ".csv,.tsv,.txt,.xlsx", hidden: true, onchange }),
  ];
}

function table({ columns, rows }) {
  const faults = new Map(problems().map(({ path, message }) => [placeOf(path), message]));
  const faultyRows = new Map(problems().map(({ row, message }) => [row, message]));
  const naming = columns.findIndex(({ use }) => use === "names");
  const line = (cells, i) => {
    const row = page * PAGE + i;
    const name = cells[naming] || `Row ${row + 1}`;
    const cell = (value, column) => {
      const label = column === naming ? `Name of site ${row + 1}` : `${name}, ${columns[column].header}`;
      const ofSite = column === Math.max(naming, 0) && faultyRows.get(row);
      const fault = faults.get(placeOf(["sites", row, column])) ?? ofSite;
      return h("td", { class: column === naming && "naming" }, cellInput(row, column, value, label, fault));
    };
    const remove = iconButton("close", `Remove ${name}`, () => edit("remove_site", { row }));
    return h("tr", null, h("th", null, row + 1), cells.map(cell), h("td.end", null, remove));
  };
  return h(
    "table.grid.sites",
    { "aria-label": "Sites" },
    h("thead", null, h("tr", null, h("th"), columns.map(heading), h("th.end"))),
    h("tbody", null, rows.slice(page * PAGE, (page + 1) * PAGE).map(line)),
  );
}

function heading({ header, use }, column) {
  const rename = (name) => edit("rename_column", { column, name });
  return h(
    "th",
    { class: use === "names" && "naming" },
    h("input", { ...committing(header, rename), "aria-label": `Name of column ${column + 1}` }),
    h(
      "div",
      null,
      h("small", { class: use === "nothing" && "unused" }, USES[use]),
      iconButton("close", `Remove the column ${header}`, () => edit("remove_column", { column })),
    ),
  );
}

function cellInput(row, column, value, label, fault) {
  const usual = store.model.sheet.grid.columns[column].default;
  const onpaste = pasting((text) => edit("paste", { row, column, text }));
  return h("input", {
    ...PLAIN,
    value: value === usual ? "" : value,
    placeholder: usual,
    title: fault,
    "aria-label": label,
    "aria-invalid": fault && "true",
    "data-path": placeOf(["sites", row, column]),
    oninput: ({ target }) => type("fill", { row, column, text: target.value }, ["sites", row, column]),
    onfocus: ({ target }) => target.select(),
    onblur: () => update(), // to show the number as it was read
    onkeydown: (event) => step(event, row, column),
    onpaste,
  });
}

/** Left and right leave the cell once the caret has nowhere further to go. */
function step(event, row, column) {
  const { key, shiftKey, target } = event;
  if (event.ctrlKey || event.metaKey) return releaseField(); // an undo may change this very cell
  const { rows } = store.model.sheet.grid;
  const move = {
    ArrowUp: [-1, 0],
    ArrowDown: [1, 0],
    Enter: [shiftKey ? -1 : 1, 0],
    ArrowLeft: !shiftKey && target.selectionEnd === 0 && [0, -1],
    ArrowRight: !shiftKey && target.selectionStart === target.value.length && [0, 1],
  }[key];
  if (key === "Escape") document.querySelector(".network-sheet [aria-selected=true]").focus(); // out of a long grid
  if (!move) return;
  event.preventDefault();
  const [down, across] = [row + move[0], column + move[1]];
  if (rows[down]?.[across] === undefined) return;
  if (cellAt(down, across)) cellAt(down, across).focus();
  else focusCell(down, across);
}

async function addColumn() {
  const { addable } = store.model.sheet.grid;
  const option = ([name, usual]) => h("option", { value: name }, usual ? `${name} (${usual})` : name);
  const name = await open("Add a column", (close) => {
    const onsubmit = (event) => {
      event.preventDefault();
      const { own, parameter } = event.target.elements;
      close(own.value.trim() || parameter?.value);
    };
    return h(
      "form",
      { onsubmit },
      addable.length > 0 &&
        field(
          "A parameter of the site model",
          h("select", { name: "parameter", autofocus: true }, addable.map(option)),
          "Each site starts with the site model's value.",
        ),
      field(
        addable.length ? "Or a name of your own" : "Its name",
        h("input", { ...PLAIN, name: "own" }),
        "The limits can use it, and so can the formulas under Parameters.",
      ),
      h("div.buttons", null, cancelButton(close), h("button.primary", null, "Add")),
    );
  });
  if (name && (await edit("add_column", { name }))) focusCell(page * PAGE, store.model.sheet.grid.columns.length - 1);
}
