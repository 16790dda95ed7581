// What stands in place of the canvas when the model is a network: its sites, its site model and its results.

import { h } from "../dom.js";
import { store, update } from "../store.js";
import { resultsSheet } from "./results.js";
import { siteModelSheet } from "./site-model.js";
import { sitesSheet } from "./sites.js";
import { tabs } from "./tabs.js";

// By the tab of a diagram's side panel that each takes the place of, so that Solve turns to the results.
const SHEETS = {
  node: ["Sites", sitesSheet],
  agents: ["Site model", siteModelSheet],
  results: ["Results", resultsSheet],
};

export function networkSheet() {
  const current = store.tab in SHEETS ? store.tab : "node";
  return h(
    "div.network-sheet",
    { key: "sheet" },
    tabs("Network", SHEETS, current, (tab) => update({ tab })),
    h("div", { key: current, role: "tabpanel", class: `sheet-${current}` }, SHEETS[current][1]()),
  );
}
