// Sets, and the parameters that have a value for each of their members.

import { edit } from "../commands.js";
import { h } from "../dom.js";
import { iconButton } from "../icons.js";
import { at, keysAt, listed } from "../lookup.js";
import { focusField } from "../selection.js";
import { store } from "../store.js";
import {
  addButton,
  chips,
  committing,
  dropdown,
  hint,
  nameInput,
  problemBox,
  removeButton,
  section,
  segments,
  statesInput,
  yamlInput,
} from "./fields.js";
import { rangeFields } from "./options.js";
import { fileSheet, sheet, sheetCell } from "./sheet.js";

const FORMS = [
  ["list", "List"],
  ["range", "Range"],
  ["rows", "Table"],
];

export function setsSection() {
  const add = async () => {
    await edit("add", { path: ["sets"], stem: "set", value: ["first", "second"] });
    focusField(".set:last-child .name");
  };
  return section(
    "Sets",
    hint("Targets, periods or measures. A node, a decision or a parameter can then run over the members."),
    h("div", null, keysAt(["sets"]).map(setBox)),
    addButton("Add a set", add),
  );
}

function setBox(name) {
  const [path, shown] = [["sets", name], store.model.sheets.sets[name]];
  const editors = {
    list: () => [statesInput(path, `Members of ${name}`, "set_members"), hint("Separated by commas.")],
    range: () => rangeFields(path),
    rows: () => setRows(path, shown),
    file: () => fileSheet(at(path), shown),
    text: () => yamlInput(path, store.model.sets[name], `${name} as text`),
  };
  const hasForms = FORMS.some(([form]) => form === shown.form);
  return h(
    "div.box.set",
    null,
    h(
      "div.row",
      null,
      nameInput(path, "Set's name"),
      hasForms && segments(`Form of ${name}`, shown.form, FORMS, (form) => edit("reform", { path, form })),
      removeButton(name, path),
    ),
    h("div", { key: shown.form }, editors[shown.form]()),
    problemBox("set", name),
  );
}

function setRows(path, { columns, rows, naming, reads }) {
  const name = path[1];
  const memberAt = (row) => (naming === null ? `row ${row + 1}` : rows[row][naming]);
  const heading = (column, i) => {
    const rename = (text) => edit("rename", { path: [...path, 0, column], name: text });
    const remove = () => edit("remove_column", { path, column });
    const props = { ...committing(column, rename), "aria-label": `Name of the column ${column}` };
    return i === naming
      ? h("th.given", null, column)
      : h("th.column", null, h("div", null, h("input", props), iconButton("close", `Remove ${column}`, remove)));
  };
  const line = (cells, row) => [
    cells.map((value, column) =>
      sheetCell("fill_set", { path, row, column }, value, `${columns[column]} of ${memberAt(row)}`, column === naming),
    ),
    h(
      "td.end",
      null,
      iconButton("close", `Remove ${memberAt(row)}`, () => edit("remove_member", { path, row })),
    ),
  ];
  const grow = (row, column, selector) => async () => {
    await edit("fill_set", { path, row, column, block: [[""]] });
    focusField(`.set:nth-child(${keysAt(["sets"]).indexOf(name) + 1}) ${selector}`);
  };
  return [
    sheet([columns.map(heading), h("th.end", null)], rows.map(line)),
    addButton("Add a member", grow(rows.length, 0, "tbody tr:last-child input")),
    addButton("Add a column", grow(0, columns.length, "th:nth-last-child(2) input")),
    hint(
      "Paste a table with its headings into the first cell.",
      reads.length > 0 && ` An expression reads a column as ${reads[0]}[${name[0]}].`,
    ),
  ];
}

/** Makes a plain parameter one with a value for each member. */
export function indexAdder(name) {
  const sets = keysAt(["sets"]).map((over) => [over, over]);
  const add = (over) => over && edit("add_index", { path: ["parameters", name], over });
  const label = `Give ${name} a value for each member of a set`;
  return sets.length > 0 && dropdown("", [["", "+ by set"], ...sets], add, { class: "adder", "aria-label": label });
}

export function parameterOverSets(name) {
  const [path, shown] = [["parameters", name], store.model.sheets.parameters[name]];
  const sets = listed(at([...path, "for"])).map(String);
  const editors = {
    grid: () => parameterCells(path, shown),
    file: () => fileSheet(at([...path, "table"]), shown),
    text: () => yamlInput(path, store.model.tables[name], `${name} as text`),
  };
  const offered = keysAt(["sets"]).map((over) => (sets.includes(over) ? `${over} again` : over));
  const indices = chips(sets, offered, {
    label: `Add a set to ${name}`,
    add: (text) => edit("add_index", { path, over: text.split(" ")[0] }),
    remove: (over) => edit("remove_index", { path, number: sets.indexOf(over) }),
  });
  return h(
    "div.box.parameter",
    { key: "over sets" },
    h("div.row", null, nameInput(path, "Parameter's name"), removeButton(name, path)),
    shown.form === "grid" && h("div.row", null, h("small", null, "For each"), indices),
    h("div", { key: shown.form }, editors[shown.form]()),
    problemBox("parameter", name),
  );
}

function parameterCells(path, { given, labels, columns, rows }) {
  const line = (cells, row) => [
    labels[row].map((member) => h("th", null, member)),
    cells.map((value, column) => {
      const label = `${path[1]}: ${[...labels[row], columns[column]].join(", ")}`;
      return sheetCell("fill_table", { path, row, column }, value, label);
    }),
  ];
  const heads = [given.map((over) => h("th.given", null, over)), columns.map((member) => h("th", null, member))];
  return sheet(heads, rows.map(line));
}
