// A decision's options, what it observes, and its constraints.

import { connect } from "../actions.js";
import { edit } from "../commands.js";
import { h } from "../dom.js";
import { at, isMapping, keysAt, listed } from "../lookup.js";
import { focusField } from "../selection.js";
import { otherNames } from "./content.js";
import {
  addButton,
  chips,
  expressionInput,
  field,
  hint,
  nameInput,
  removeButton,
  section,
  segments,
  statesInput,
} from "./fields.js";

const FORMS = [
  ["list", "List"],
  ["range", "Range"],
  ["portfolio", "Portfolio"],
];

const formAt = (path) => (!isMapping(at(path)) ? "list" : "components" in at(path) ? "portfolio" : "range");
const formChooser = (path, forms) => segments("Form", formAt(path), forms, (form) => edit("reform", { path, form }));

export function decisionSections(name) {
  const path = ["nodes", name, "decision"];
  const options = formAt(path) === "portfolio" ? portfolio([...path, "components"]) : choices(path, "Options");
  return [section("Options", formChooser(path, FORMS), options), observations(name), constraints(name)];
}

function choices(path, label) {
  if (formAt(path) === "list")
    return h(
      "div",
      { key: "list" },
      statesInput(path, label),
      label === "Options" && hint("Separated by commas, such as none, fence, patrol."),
    );
  const end = (key, props) => field(key, expressionInput([...path, key], props));
  return h("div.row.range", { key: "range" }, end("from"), end("to"), end("step", { placeholder: "1" }));
}

function portfolio(path) {
  const component = (part) =>
    h(
      "div.box",
      null,
      h(
        "div.row",
        null,
        nameInput([...path, part], "Component"),
        formChooser([...path, part], FORMS.slice(0, 2)),
        removeButton(part, [...path, part]),
      ),
      choices([...path, part], `Options of ${part}`),
    );
  return h(
    "div",
    { key: "portfolio" },
    hint(`Several things chosen at once. An expression reads one as ${path[1]}.${keysAt(path)[0] ?? "part"}.`),
    h("div", null, keysAt(path).map(component)),
    addButton("Add a component", () => edit("add", { path, stem: "part", value: [0, 1] })),
  );
}

function observations(name) {
  const path = ["nodes", name, "observes"];
  const seen = listed(at(path)).map(String);
  const remove = (one) => edit("remove", { path: seen.length > 1 ? [...path, seen.indexOf(one)] : path });
  return section(
    "Observes",
    chips(seen, otherNames(name, { wholes: true }), {
      label: "Add an observation",
      add: (tail) => connect(tail, name),
      remove,
    }),
    hint("What its owner sees before choosing."),
  );
}

function constraints(name) {
  const path = ["nodes", name, "constraints"];
  const tests = listed(at(path));
  const row = (_, i) => {
    const place = Array.isArray(at(path)) ? [...path, i] : path;
    return h(
      "div.row.constraint",
      null,
      expressionInput(place, { "aria-label": "Constraint" }),
      removeButton("the constraint", place),
    );
  };
  const add = async () => {
    await edit("put", { path, value: [...tests, ""] });
    focusField(".constraint:last-child textarea");
  };
  return section(
    "Constraints",
    h("div", null, tests.map(row)),
    tests.length > 0 && hint("Only options that pass every test are kept, such as cost <= budget."),
    addButton("Add a constraint", add),
  );
}
