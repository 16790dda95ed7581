// Parameters and scenarios.

import { edit } from "../commands.js";
import { h } from "../dom.js";
import { at, keysAt } from "../lookup.js";
import { focusField } from "../selection.js";
import { store } from "../store.js";
import {
  addButton,
  dropdown,
  expressionInput,
  hint,
  nameInput,
  problemBox,
  removeButton,
  section,
  yamlInput,
} from "./fields.js";

export function parametersPanel() {
  const add = (key, stem, value, selector) => async () => {
    await edit("add", { path: [key], stem, value });
    focusField(`${selector}:last-child .name`);
  };
  return [
    hint("Named numbers that any expression or table can use. A value may be an expression of other parameters."),
    h("div", null, keysAt(["parameters"]).map(parameter)),
    addButton("Add a parameter", add("parameters", "parameter", 1, ".parameter")),
    keysAt(["sets"]).length > 0 &&
      section("Sets", h("div", null, keysAt(["sets"]).map((name) => asText("sets", name, store.model.sets[name])))),
    section(
      "Scenarios",
      hint("Named sets of other values. Choose one under Results."),
      h("div", null, keysAt(["scenarios"]).map(scenario)),
      addButton("Add a scenario", add("scenarios", "scenario", {}, ".box")),
    ),
  ];
}

const valueRow = (path, name) =>
  h(
    "div.row",
    null,
    name,
    expressionInput(path, { "aria-label": `Value of ${path.at(-1)}` }),
    removeButton(path.at(-1), path),
  );

const asText = (key, name, text) =>
  h(
    "div.box",
    null,
    h("div.row", null, h("code", null, name), removeButton(name, [key, name])),
    yamlInput([key, name], text, `${name} as text`),
    problemBox(key.slice(0, -1), name),
  );

function parameter(name) {
  if (name in store.model.tables) return asText("parameters", name, store.model.tables[name]);
  const path = ["parameters", name];
  const tried = Object.hasOwn(store.trial.values, name) && hint(`${store.trial.values[name]} is being tried instead.`);
  const row = valueRow(path, nameInput(path, "Parameter's name"));
  return h("div.parameter", null, row, tried, problemBox("parameter", name));
}

function scenario(name) {
  const path = ["scenarios", name];
  const unset = keysAt(["parameters"]).filter((key) => !keysAt(path).includes(key) && !(key in store.model.tables));
  const set = (key) => key && edit("put", { path: [...path, key], value: at(["parameters", key]) });
  return h(
    "div.box",
    null,
    h("div.row", null, nameInput(path, "Scenario's name"), removeButton(name, path)),
    h(
      "div",
      null,
      keysAt(path).map((key) => valueRow([...path, key], h("code", null, key))),
    ),
    dropdown("", [["", "+ set a parameter"], ...unset.map((key) => [key, key])], set, {
      class: "adder",
      "aria-label": `Set a parameter in ${name}`,
    }),
    problemBox("scenario", name),
  );
}
