// The Analyse pane, which takes the place of the canvas: a tab for each question, its form, and its answer.

import { commitField, h } from "../dom.js";
import { download } from "../files.js";
import { icon, iconButton } from "../icons.js";
import { chips, dropdown, field, hint, PLAIN } from "../panels/fields.js";
import { select } from "../selection.js";
import { isCurrent, settings } from "../solving.js";
import { store, update } from "../store.js";
import { sentence } from "../toasts.js";
import { ask, cancelAnswer, setField } from "./asking.js";
import { failure, problemText, progressBar } from "./standing.js";

function showPane(analysing) {
  commitField();
  select([]); // so that no key acts on a node that is out of sight
  const target = analysing ? "#analyse [aria-selected=true]" : "button.analyse";
  const tab = store.model.network ? store.tab : "results"; // which has the draws, the scenario and What if
  update({ analysing, linking: null, tab }, () => document.querySelector(target)?.focus());
}

export function analyseButton() {
  const props = { "aria-pressed": String(store.analysing), onclick: () => showPane(!store.analysing) };
  return h("button.analyse", { ...props, title: "Sweeps, risk, the value of information and more" }, "Analyse");
}

export function analysePane() {
  const offered = store.questions.filter(({ takes }) => takes.includes(store.model.network ? "Network" : "Diagram"));
  const question = store.analysing && offered.find(({ name }) => name === store.question);
  document.body.classList.toggle("analysing", Boolean(question));
  if (!question) return null;
  const tab = ({ name, title }) => {
    const props = { role: "tab", "aria-selected": String(name === question.name) };
    return h("button", { ...props, onclick: () => update({ question: name }) }, title);
  };
  const form = store.form?.name === question.name ? store.form : null;
  const { run, done } = store.answers[question.name] ?? { run: { phase: "idle" } };
  return h(
    "section",
    { "aria-label": "Analyse", tabindex: -1, onkeydown: ({ key }) => void (key === "Escape" && showPane(false)) },
    h(
      "header",
      null,
      h("nav", { role: "tablist", "aria-label": "Questions" }, offered.map(tab)),
      store.model.network && hint("The other questions are for one site: ask them of the site model."),
      iconButton("close", "Back to the model", () => showPane(false)),
    ),
    h(
      "div",
      { key: question.name, role: "tabpanel", "aria-label": question.title },
      h("h2", null, question.about),
      form?.why && run.phase !== "running" ? whyNot(form.why) : questionForm(form?.fields, run),
      standing(run, done),
      done && answer(question, done, run),
    ),
  );
}

function whyNot(why) {
  const message = why.name === null ? sentence(why.message) : why.message;
  return h("p.caution", { role: "status" }, "This can't be asked here. ", problemText({ ...why, message }));
}

const CONTROLS = {
  number: ({ label }, value, set) =>
    field(label, h("input", { ...PLAIN, inputmode: "decimal", value, oninput: ({ target }) => set(target.value) })),
  choice: ({ label, options }, value, set) => field(label, dropdown(value, options, set, { "aria-label": label })),
  tick: ({ label }, checked, set) =>
    h("label.tick", null, h("input", { type: "checkbox", checked, onchange: () => set(!checked) }), label),
  several({ label, options }, names, set) {
    const [add, remove] = [(name) => set([...names, name]), (name) => set(names.filter((one) => one !== name))];
    return h("div.field", null, h("span", null, label), chips(names, options, { label, add, remove }));
  },
};

/** What the user has just set shows at once, unless the model does not offer it. */
function valueOf({ name, kind, value, options }) {
  const typed = store.typed[store.question]?.[name] ?? value;
  if (kind === "choice") return options.some(([one]) => one === typed) ? typed : value;
  return kind === "several" ? typed.filter((one) => options.includes(one)) : typed;
}

function questionForm(fields, run) {
  const running = run.phase === "running";
  const control = (one) =>
    h("div", { class: one.kind }, CONTROLS[one.kind](one, valueOf(one), (value) => setField(one, value)));
  const onkeydown = ({ key, target }) => void (key === "Enter" && target.matches("input") && ask());
  return h(
    "div.question",
    { onkeydown },
    h("div", null, fields ? fields.map(control) : hint("Reading the model…")),
    running ? h("button.run", { onclick: cancelAnswer }, "Cancel") : h("button.run.primary", { onclick: ask }, "Run"),
  );
}

function isStale(done) {
  const sameSetting = ([name, value]) => (done.settings[name] ?? null) === value;
  return !isCurrent(done) || !Object.entries(settings()).every(sameSetting);
}

function standing(run, done) {
  if (run.phase === "running") return progressBar("Working", run);
  if (run.phase === "failed" && run.meaning === store.model.meaning) return failure(run.problem);
  if (done && isStale(done)) {
    const changed = done.meaning === store.model.meaning ? "The trial or the settings have" : "The model has";
    const again = !store.form?.why && h("button.link", { onclick: ask }, "Run again");
    return h("p.caution", { role: "status" }, `${changed} changed since this answer. `, again);
  }
  return run.phase === "cancelled" && h("p.caution", { role: "status" }, "The run was cancelled.");
}

function answer({ name, title }, done, run) {
  const usable = run.phase === "done" && !isStale(done);
  const file = (suffix) => {
    const onclick = () => download("answer_file", { name, suffix }, `-${name}.${suffix}`);
    const text = suffix.toUpperCase();
    return h("button", { onclick, disabled: !usable, "aria-label": `Download ${text}` }, text);
  };
  return h(
    "div.answer",
    { class: !usable && "stale" },
    h(
      "div.drawn",
      null,
      done.chart && h("img", { src: done.chart, alt: `${title}: the chart` }),
      h(
        "div",
        null,
        h("div.files", { role: "group", "aria-label": "Download" }, icon("download"), done.files.map(file)),
        done.notes.map((note) => h("p.caution", null, note)),
      ),
    ),
    done.blocks.map(block),
  );
}

function block({ heading, text, table }) {
  if (!table) return heading ? h("h3", null, heading) : h("p", null, text);
  const { header, rows, numeric, count } = table;
  const row = (tag, cells) => h("tr", null, cells.map((cell, i) => h(tag, { class: numeric[i] && "figure" }, cell)));
  const body = h("tbody", null, rows.map((cells) => row("td", cells)));
  return [
    h("div.scroll", { tabindex: 0 }, h("table.listing", null, h("thead", null, row("th", header)), body)),
    count > rows.length && hint(`${rows.length} of ${count.toLocaleString("en")} rows. Download them for all.`),
  ];
}
