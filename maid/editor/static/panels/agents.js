// The agents: who is advised, their attitude to risk, and how opponents choose.

import { edit } from "../commands.js";
import { h } from "../dom.js";
import { agentNamed, at, keysAt, supported } from "../lookup.js";
import { focusField } from "../selection.js";
import { store } from "../store.js";
import {
  addButton,
  dropdown,
  expressionInput,
  field,
  hint,
  nameInput,
  problemBox,
  removeButton,
  textInput,
  yamlInput,
} from "./fields.js";
import { repeatsField } from "./loops.js";
import { tiesField } from "./lottery.js";

const BEHAVIOURS = {
  best_reply: ["Picks the best option", null],
  logit: ["Makes mistakes (logit)", { kind: "logit", precision: 1 }],
  worst_case: ["Does the most harm", "worst_case"],
  equilibrium: ["Plays an equilibrium (game theory)", "equilibrium"],
  written: [
    "Fixed rules, or a mixture",
    [
      { kind: "best_reply", weight: 0.8 },
      { kind: "worst_case", weight: 0.2 },
    ],
  ],
};

export function agentsPanel() {
  const add = async () => {
    await edit("add_agent");
    focusField(".box:last-child .name");
  };
  return [
    hint("One agent is advised. The others are opponents, whose choices are forecast."),
    h("div", null, keysAt(["agents"]).map(agentBox)),
    addButton("Add an agent", add),
  ];
}

function agentBox(name) {
  const path = ["agents", name];
  const advised = name === supported();
  const recall = ({ target }) =>
    target.checked
      ? edit("remove", { path: [...path, "recall"] })
      : edit("put", { path: [...path, "recall"], value: false });
  const tick = (text, props) => h("label.tick", null, h("input", props), text);
  return h(
    "div.box.owned",
    { style: { "--line": agentNamed(name)?.line } },
    h(
      "div.row",
      null,
      nameInput(path, "Agent's name"),
      tick("Advised", {
        type: "radio",
        name: "advised",
        checked: advised,
        onchange: () => edit("support", { agent: name }),
      }),
      removeButton(name, path),
    ),
    field("Label", textInput([...path, "label"], { placeholder: "Shown in place of the name" })),
    !advised && repeatsField(path),
    field(
      "Risk aversion",
      expressionInput([...path, "risk_aversion"], { placeholder: "0" }),
      `Above 0 avoids risk, below 0 seeks it.${advised ? "" : " It may name a trait."}`,
    ),
    h("div", null, (!advised || at([...path, "behaviour"]) !== undefined) && behaviour(name)),
    tick("Remembers earlier decisions and what was seen at them", {
      type: "checkbox",
      checked: at([...path, "recall"]) !== false,
      onchange: recall,
    }),
    problemBox("agent", name),
  );
}

function behaviour(name) {
  const path = ["agents", name, "behaviour"];
  const kind = at([...path, "kind"]) ?? at(path) ?? "best_reply";
  const form = Object.keys(BEHAVIOURS).includes(kind) ? kind : "written";
  const choose = (chosen) =>
    BEHAVIOURS[chosen][1] ? edit("put", { path, value: BEHAVIOURS[chosen][1] }) : edit("remove", { path });
  return [
    field(
      "Behaviour",
      dropdown(
        form,
        Object.entries(BEHAVIOURS).map(([value, [text]]) => [value, text]),
        choose,
      ),
    ),
    form === "equilibrium" && hint("He takes his traits to be known to all, and plays his part of an equilibrium."),
    (form !== "logit" || at(["agents", name, "ties"])) && tiesField(name),
    form === "logit" &&
      field(
        "Precision",
        expressionInput([...path, "precision"]),
        "At 0 every option is as likely; the higher, the fewer mistakes.",
      ),
    form === "written" && yamlInput(path, store.model.behaviours[name], `Behaviour of ${name} as text`),
    form === "written" && hint("A fixed rule is written {kind: rule, rules: {DECISION: OPTION}}."),
  ];
}
