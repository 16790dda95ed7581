// What is being tried: other values of parameters, fixed nodes and evidence. None of it edits the model.

import { edit } from "../commands.js";
import { h } from "../dom.js";
import { iconButton } from "../icons.js";
import { at, keysAt, textAt } from "../lookup.js";
import { committing, dropdown, hint } from "../panels/fields.js";
import { settings, solve } from "../solving.js";
import { store, update } from "../store.js";

export const WORDS = { values: "trying", fixed: "fixed", given: "evidence" };
let varied = null; // the parameter that "What if" shows

const entries = (trial) =>
  Object.keys(WORDS).flatMap((part) => Object.entries(trial[part]).map(([name, text]) => [part, name, text]));

export const triedInWords = (trial) => entries(trial).map(([part, name, text]) => `${WORDS[part]} ${name}=${text}`);

/** Each change is [part, name, text], and takes the place of whatever was tried for that name. No text clears it. */
export function setTrial(changes) {
  const kept = entries(store.trial).filter(([, name]) => changes.every((change) => change[1] !== name));
  const all = [...kept, ...changes.filter(([, , text]) => text != null)];
  const of = (part) => Object.fromEntries(all.filter((one) => one[0] === part).map((one) => one.slice(1)));
  update({ trial: Object.fromEntries(Object.keys(WORDS).map((part) => [part, of(part)])) });
}

/** Results that are on show follow the trial at once. */
export function tryOut(changes) {
  setTrial(changes);
  if (store.run.phase !== "idle") solve();
}

/** A scenario that sets the parameter would hide a change to the parameter itself. */
function pathOf(name) {
  const inScenario = ["scenarios", settings().scenario, name];
  return at(inScenario) === undefined ? ["parameters", name] : inScenario;
}

async function keepInModel(name, text) {
  if (await edit("type_in", { path: pathOf(name), text })) tryOut([["values", name]]);
}

export function valueRow() {
  const names = keysAt(["parameters"]).filter((name) => !Object.hasOwn(store.model.tables, name));
  if (!names.length) return null;
  if (!names.includes(varied)) [varied] = names;
  const [name, written] = [varied, textAt(pathOf(varied))];
  const tried = Object.hasOwn(store.trial.values, name);
  const take = (text) => setTrial([["values", name, ["", written].includes(text.trim()) ? null : text.trim()]]);
  const choose = (other) => ((varied = other), update());
  const value = committing(tried ? store.trial.values[name] : written, take);
  return [
    h(
      "form.row",
      { onsubmit: (event) => (event.preventDefault(), solve()) },
      dropdown(name, names.map((one) => [one, one]), choose, { "aria-label": "Parameter to try" }),
      h("input.expression", { ...value, key: name, class: tried && "tried", "aria-label": "Value to try" }),
      h("button", null, "Try it"),
    ),
    hint(tried ? `The model still says ${written}.` : "Trying a value does not change the model."),
  ];
}

export function trialBar() {
  const all = entries(store.trial);
  const chip = ([part, name, text]) =>
    h(
      "li",
      null,
      h("span", null, `${WORDS[part]} `, h("strong", null, `${name} = ${text}`)),
      part === "values" &&
        keysAt(["parameters"]).includes(name) &&
        h("button.link", { onclick: () => keepInModel(name, text) }, "Keep in the model"),
      iconButton("close", `Clear ${name}`, () => tryOut([[part, name]])),
    );
  const clear = () => tryOut(all.map(([part, name]) => [part, name]));
  return (
    all.length > 0 &&
    h(
      "section",
      { "aria-label": "What is being tried" },
      h("strong", null, "What if"),
      h("ul", null, all.map(chip)),
      h("button", { onclick: clear }, "Clear all"),
    )
  );
}
