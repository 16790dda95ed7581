// A decision's options, what it observes, and its constraints.

import { connect } from "../actions.js";
import { edit } from "../commands.js";
import { h } from "../dom.js";
import { iconButton } from "../icons.js";
import { at, isMapping, keysAt, listed, textAt } from "../lookup.js";
import { focusField } from "../selection.js";
import { otherNames } from "./content.js";
import {
  addButton,
  chips,
  committing,
  expressionInput,
  field,
  hint,
  nameInput,
  removeButton,
  section,
  segments,
  statesInput,
} from "./fields.js";
import { indexFor, loopsAt, loopText } from "./indices.js";
import { setChooser } from "./loops.js";
import { lotterySection } from "./lottery.js";

const FORMS = {
  list: "List",
  range: "Range",
  amount: "Amount",
  portfolio: "Portfolio",
  member: "One of a set",
  each: "Each of a set",
};
const MARKS = { components: "portfolio", each: "each", one_of: "member", between: "amount" };

const formAt = (path) => (isMapping(at(path)) ? (MARKS[keysAt(path).find((key) => key in MARKS)] ?? "range") : "list");

/** A component is no portfolio, and the forms over sets wait until there is a set. */
function formChooser(path, label) {
  const hidden = path.length > 3 ? ["portfolio", "each"] : [];
  if (!keysAt(["sets"]).length) hidden.push("member", "each");
  const forms = Object.entries(FORMS).filter(([form]) => form === formAt(path) || !hidden.includes(form));
  return segments(label, formAt(path), forms, (form) => edit("reform", { path, form }));
}

export function decisionSections(name) {
  const path = ["nodes", name, "decision"];
  const options = section("Options", formChooser(path, "Form"), choices(path, "Options"));
  return [options, observations(name), constraints(name), lotterySection(name)];
}

export function rangeFields(path) {
  const end = (key, props) => field(key, expressionInput([...path, key], props));
  return h("div.row.range", null, end("from"), end("to"), end("step", { placeholder: "1" }));
}

function choices(path, label) {
  const isWhole = path.length === 3;
  const end = (title, i) => field(title, expressionInput([...path, "between", i]));
  const choose = (value) => edit("put", { path: [...path, "one_of"], value });
  const editors = {
    list: () => [statesInput(path, label), isWhole && hint("Separated by commas, such as none, fence, patrol.")],
    range: () => rangeFields(path),
    amount: () => [
      h("div.row.range", null, end("between", 0), end("and", 1)),
      isWhole && hint("Any number from one end to the other, such as money or effort."),
    ],
    member: () => [
      setChooser(textAt([...path, "one_of"]), choose, isWhole ? "Set" : label),
      isWhole && hint(`Its members are the options. An expression reads the chosen one's column as x[${path[1]}].`),
    ],
    portfolio: () => portfolio([...path, "components"]),
    each: () => each(path),
  };
  return h("div", { key: formAt(path) }, editors[formAt(path)]());
}

/** A portfolio with a component for each member of a set. It has an index only once its options or a test need one. */
function each(path) {
  const [loop = { index: "", over: "", test: "" }] = loopsAt([...path, "each"]);
  const index = loop.index || indexFor(loop.over || "m", loopsAt([...path.slice(0, 2), "for"]));
  const write = (changes) => edit("put", { path: [...path, "each"], value: loopText({ ...loop, ...changes }) });
  const named = (text) => write({ index: text.trim() || (loop.test && index) });
  return [
    h(
      "div.row.loop",
      null,
      h("input.index", { ...committing(loop.index, named), placeholder: index, "aria-label": "Index of the members" }),
      "in",
      setChooser(loop.over, (over) => write({ over }), "Set"),
      h("input.test", {
        ...committing(loop.test, (test) => write({ index, test: test.trim() })),
        placeholder: "only if…",
        "aria-label": "Test on the members",
      }),
    ),
    hint(`One choice for each member, read as ${path[1]}[${index}]. Type the index to use it in their options:`),
    h("div.box", null, formChooser([...path, "of"], "Form of each"), choices([...path, "of"], "Options of each")),
  ];
}

function portfolio(path) {
  const component = (part) =>
    h(
      "div.box",
      null,
      h(
        "div.row.component",
        null,
        nameInput([...path, part], "Component"),
        formChooser([...path, part], `Form of ${part}`),
        removeButton(part, [...path, part]),
      ),
      choices([...path, part], `Options of ${part}`),
    );
  return h(
    "div",
    null,
    hint(`Several things chosen at once. An expression reads one as ${path[1]}.${keysAt(path)[0] ?? "part"}.`),
    h("div", null, keysAt(path).map(component)),
    addButton("Add a component", () => edit("add", { path, stem: "part", value: [0, 1] })),
  );
}

function observations(name) {
  const path = ["nodes", name, "observes"];
  const seen = listed(at(path)).map(String);
  const remove = (one) => edit("remove", { path: seen.length > 1 ? [...path, seen.indexOf(one)] : path });
  // An entry with an index is an expression of its own, so it gets a field.
  const isIndexed = (one) => one.includes("[");
  const write = (value) => edit("put", { path, value });
  const row = (one, i) =>
    isIndexed(one) &&
    h(
      "div.row",
      null,
      h("input.name", {
        ...committing(one, (text) => (text.trim() ? write(seen.with(i, text.trim())) : remove(one))),
        "aria-label": `Observation ${i + 1}`,
      }),
      iconButton("close", `Remove ${one}`, () => remove(one)),
    );
  const isOverSets = (tail) => isIndexed(tail) || at(["nodes", tail, "for"]) !== undefined;
  const offered = otherNames(name, "observes").filter((one) => !seen.includes(one));
  const plain = seen.filter((one) => !isIndexed(one));
  return section(
    "Observes",
    h("div", null, seen.map(row)),
    chips(plain, offered, {
      label: "Add an observation",
      add: (tail) => (isOverSets(tail) ? write([...seen, tail]) : connect(tail, name)),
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
