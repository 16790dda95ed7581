// The guided start: two pages of questions, from which the server writes a model.

import { fit } from "./canvas/camera.js";
import { send } from "./commands.js";
import { cancelButton, open } from "./dialogs.js";
import { h } from "./dom.js";
import { iconButton } from "./icons.js";
import { addButton, field, hint, PLAIN } from "./panels/fields.js";
import { update } from "./store.js";
import { sentence } from "./toasts.js";

const FIGURES = [
  ["skill", "His chance of success against no measures (%)"],
  ["damage", "Her loss if he succeeds"],
  ["gain", "His gain if he succeeds"],
  ["penalty", "His loss if he fails", "0"],
  ["effort", "What trying costs him", "0"],
];

const blank = () => ({ defender: "", unit: "", budget: "", measures: [{}], attackers: [{ effects: [] }] });
let answers = blank(); // they outlive the dialog, so Escape loses nothing

export function startGuide() {
  let [second, refusal] = [false, ""];
  return open("Guided start", (close, redraw) => {
    const turnTo = (page) => {
      [second, refusal] = [page, ""];
      redraw();
      document.querySelector("#dialog input").focus();
    };
    const onsubmit = async (event) => {
      event.preventDefault();
      if (!second) return turnTo(true);
      try {
        await send({ command: "edit", edit: { op: "draw_guided", answers } });
        answers = blank();
        close(true);
        update({}, fit);
      } catch ({ message }) {
        refusal = sentence(message);
        redraw();
      }
    };
    return h(
      "form.guide",
      { onsubmit },
      h("div.questions", { key: second }, second ? attackerPage(redraw) : defenderPage(redraw)),
      h(
        "div.buttons",
        null,
        h("p.refusal", { role: "alert" }, refusal),
        cancelButton(close),
        second && h("button", { type: "button", onclick: () => turnTo(false) }, "Back"),
        h("button.primary", null, second ? "Draw the diagram" : "Next: who attacks"),
      ),
    );
  });
}

function answer(holder, key, label, props = {}, then = () => {}) {
  const oninput = ({ target }) => ((holder[key] = target.value), then());
  return h("input", { ...PLAIN, "aria-label": label, value: holder[key] ?? "", oninput, ...props });
}

const NUMBER = { inputmode: "decimal" };
const table = (titles, rows) =>
  h("table", null, h("thead", null, h("tr", null, titles.map((title) => h("th", null, title)))), h("tbody", null, rows));
const row = (...cells) => h("tr", null, cells.map((cell) => h("td", null, cell)));
const isFilled = (measure) => Object.values(measure).some((text) => text.trim());

function defenderPage(redraw) {
  const { measures } = answers;
  if (isFilled(measures.at(-1))) measures.push({}); // there is always an empty row to type in
  const measure = (one, i) =>
    row(
      answer(one, "name", `Measure ${i + 1}`, { placeholder: i ? "another measure" : "such as guards" }, redraw),
      answer(one, "most", `Most of measure ${i + 1}`, { ...NUMBER, placeholder: "1" }, redraw),
      answer(one, "cost", `Cost of measure ${i + 1}`, NUMBER, redraw),
    );
  return [
    h(
      "div.row",
      null,
      field("Who defends?", answer(answers, "defender", "Who defends?", { placeholder: "such as Museum" })),
      field("Unit of all costs and losses", answer(answers, "unit", "Unit", { placeholder: "such as thousand euros" })),
      field("Budget", answer(answers, "budget", "Budget", { ...NUMBER, placeholder: "no limit" })),
    ),
    h("h3", null, "What measures can she take?"),
    table(["Measure", "At most how many", "Cost of each"], measures.map(measure)),
    hint("She may combine them. A measure that is either there or not is at most 1."),
  ];
}

function attackerPage(redraw) {
  const { attackers } = answers;
  const add = () => (attackers.push({ effects: [] }), redraw());
  const card = (attacker, i) => {
    const remove = () => (attackers.splice(i, 1), redraw());
    return h(
      "fieldset",
      { "aria-label": `Attacker ${i + 1}` },
      h(
        "div.row",
        null,
        field("Who attacks?", answer(attacker, "name", "Who attacks?", { placeholder: "such as Thief" })),
        attackers.length > 1 && iconButton("close", `Remove attacker ${i + 1}`, remove, { type: "button" }),
      ),
      h("div.halves", null, stakes(attacker), effects(attacker, redraw)),
    );
  };
  return [h("div", null, attackers.map(card)), addButton("Add another attacker", add)];
}

function stakes(attacker) {
  const figure = ([key, title, placeholder]) =>
    row(
      title,
      answer(attacker, key, title, { ...NUMBER, placeholder }),
      answer(attacker, `${key}_high`, `${title}, up to`, NUMBER),
    );
  return h(
    "div",
    null,
    h("h3", null, "What is at stake, and what is unknown?"),
    table(["", "Value", "Up to"], FIGURES.map(figure)),
    hint("Where she does not know a figure, give a range. He knows his own figures."),
  );
}

function effects(attacker, redraw) {
  const effect = (measure, i) => {
    const own = (attacker.effects[i] ??= { seen: true });
    const name = measure.name?.trim() || `measure ${i + 1}`;
    const onchange = ({ target }) => ((own.seen = target.checked), redraw());
    return (
      isFilled(measure) &&
      row(
        name,
        answer(own, "cut", `Cut by ${name}`, NUMBER),
        h("input", { type: "checkbox", checked: own.seen, onchange, "aria-label": `He sees ${name}` }),
        !own.seen && answer(own, "guess", `His guess at ${name}`, NUMBER),
      )
    );
  };
  return h(
    "div",
    null,
    h("h3", null, "What stops him, and what does he see?"),
    table(["", "Each cuts his chance by (%)", "He sees it", "Or guesses (%)"], answers.measures.map(effect)),
    hint("His guess is the chance that he gives to each one being there."),
  );
}
