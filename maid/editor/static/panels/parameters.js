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
} from "./fields.js";
import { indexAdder, parameterOverSets, setsSection } from "./sets.js";

export function parametersPanel() {
  const add = (key, stem, value, selector) => async () => {
    await edit("add", { path: [key], stem, value });
    focusField(`${selector}:last-child .name`);
  };
  return [
    hint("Named numbers that any expression or table can use. A value may be an expression of other parameters."),
    h("div", null, keysAt(["parameters"]).map(parameter)),
    addButton("Add a parameter", add("parameters", "parameter", 1, ".parameter")),
    setsSection(),
    section(
      "Scenarios",
      hint("Named sets of other values. Choose one under Results."),
      h("div", null, keysAt(["scenarios"]).map(scenario)),
      addButton("Add a scenario", add("scenarios", "scenario", {}, ".scenario")),
    ),
  ];
}

const valueRow = (path, name, more) =>
  h(
    "div.row",
    null,
    name,
    expressionInput(path, { "aria-label": `Value of ${path.at(-1)}` }),
    more,
    removeButton(path.at(-1), path),
  );

function parameter(name) {
  if (name in store.model.tables) return parameterOverSets(name);
  const path = ["parameters", name];
  const tried = Object.hasOwn(store.trial.values, name) && hint(`${store.trial.values[name]} is being tried instead.`);
  const row = valueRow(path, nameInput(path, "Parameter's name"), indexAdder(name));
  return h("div.parameter", null, row, tried, problemBox("parameter", name));
}

function scenario(name) {
  const path = ["scenarios", name];
  const unset = keysAt(["parameters"]).filter((key) => !keysAt(path).includes(key) && !(key in store.model.tables));
  const set = (key) => key && edit("put", { path: [...path, key], value: at(["parameters", key]) });
  return h(
    "div.box.scenario",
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
