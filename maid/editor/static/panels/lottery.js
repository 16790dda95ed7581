// Choosing by lottery, and how an opponent breaks the ties that the best odds leave him with.

import { edit } from "../commands.js";
import { h } from "../dom.js";
import { agentNamed, at, keysAt, ownerOf, supported } from "../lookup.js";
import { dropdown, field, hint, section } from "./fields.js";

const TIES = [
  ["first", "The first listed"],
  ["even", "Each as often"],
  ["best_for_her", "The best for the advised agent"],
  ["worst_for_her", "The worst for the advised agent"],
];

export const isLottery = (name) => at(["nodes", name, "randomise"]) === true;

export function lotterySection(name) {
  const [path, checked] = [["nodes", name, "randomise"], isLottery(name)];
  if (!checked && ownerOf(name) !== supported()) return null;
  const onchange = ({ target }) => (target.checked ? edit("put", { path, value: true }) : edit("remove", { path }));
  const opponents = keysAt(["agents"]).filter((agent) => agent !== supported());
  return section(
    "Lottery",
    h("label.tick", null, h("input", { type: "checkbox", checked, onchange }), "Choose at random, with the best odds"),
    checked && [
      hint(
        "Opponents know the odds, but not the draw unless they observe it. Under Beliefs they may know less. ",
        "The best odds often leave an opponent indifferent, so say what he does then.",
      ),
      opponents.map(tiesField),
    ],
  );
}

export function tiesField(agent) {
  const path = ["agents", agent, "ties"];
  const choose = (value) => (value === "first" ? edit("remove", { path }) : edit("put", { path, value }));
  const title = `Of equally good options, ${agentNamed(agent)?.label ?? agent} takes`;
  return field(title, dropdown(at(path) ?? "first", TIES, choose, { "aria-label": title }));
}
