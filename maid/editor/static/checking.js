// Validates the model after each change, and shows the verdict under the canvas.

import { post } from "./api.js";
import { cureButtons } from "./cures.js";
import { h } from "./dom.js";
import { icon } from "./icons.js";
import { latest } from "./latest.js";
import { networkStatus } from "./network/panel.js";
import { reveal } from "./selection.js";
import { settings } from "./solving.js";
import { store, update } from "./store.js";

async function check() {
  const { meaning } = store.model;
  const refused = ({ message }) => ({ meaning, order: null, problems: [{ message, kind: null, name: null }] });
  update({ check: await post("check", { level: settings().level }).catch(refused) });
}

export const keepChecked = latest(() => `${store.model.meaning} ${store.settings.level}`, check, 120);

export const isChecked = () => store.check?.meaning === store.model.meaning;

export function statusBar() {
  const { check, model } = store;
  if (model.network) return networkStatus();
  if (!model.picture.nodes.length) return h("p.verdict", null, "Add a node to begin.");
  if (!check) return h("p.verdict", null, "Checking…");
  if (check.problems.length) return h("ul.problems", { "aria-label": "Problems" }, check.problems.map(problemRow));
  const order = check.order.map((stage) => (stage.length > 4 ? `${stage[0]} and ${stage.length - 1} more` : stage.join(", "))).join(" → ");
  const ready = h(
    "button.verdict.valid",
    { onclick: () => update({ tab: "order" }) },
    icon("tick"),
    h("strong", null, "Ready to solve"),
    order && h("span", null, `Order: ${order}`),
  );
  return [h("div.ready", null, ready, levelInForce()), check.notes.map((note) => h("p.caution", null, note))];
}

/** The level is no part of the model, so it must be seen to be in force. */
function levelInForce() {
  const stop = () => update({ settings: { ...store.settings, level: "" } });
  const { level } = settings();
  return level !== null && h("div.cures", null, h("button", { onclick: stop }, `Stop reasoning at level ${level}`));
}

function problemRow(problem) {
  const subject = problem.name !== null && problem.cycle?.kind !== "reliance cycle" && h("strong", null, problem.name);
  return h(
    "li",
    null,
    h("button", { onclick: () => reveal(problem) }, icon("warning"), subject, h("span", null, problem.message)),
    cureButtons(problem),
  );
}
