// The side panel: its tabs, and the splitter that sets its width.

import { h } from "../dom.js";
import { networkPanel } from "../network/panel.js";
import { store, update } from "../store.js";
import { agentsPanel } from "./agents.js";
import { modelPanel } from "./model.js";
import { arcPanel, nodePanel } from "./node.js";
import { orderPanel } from "./order.js";
import { parametersPanel } from "./parameters.js";
import { resultsPanel } from "./results.js";

const selectionPanel = () => (store.arc ? arcPanel() : store.selected.length ? nodePanel() : modelPanel());
const PANELS = {
  node: selectionPanel,
  agents: agentsPanel,
  parameters: parametersPanel,
  order: orderPanel,
  results: resultsPanel,
};

export function sidePanel() {
  document.body.classList.toggle("network", store.model.network);
  if (store.model.network) return networkPanel();
  const selection = store.arc ? "Arc" : store.selected.length ? "Node" : "Model";
  const titles = { node: selection, agents: "Agents", parameters: "Parameters", order: "Order", results: "Results" };
  const tab = ([name, title]) =>
    h(
      "button",
      { role: "tab", "aria-selected": String(store.tab === name), onclick: () => update({ tab: name, trail: [] }) },
      title,
    );
  const key = store.tab === "node" ? `${selection} ${store.selections}` : store.tab;
  return [
    h("nav", { role: "tablist" }, Object.entries(titles).map(tab)),
    h("div.panel", { key, role: "tabpanel" }, PANELS[store.tab]()),
  ];
}

export function listenToSplitter() {
  const [splitter, side] = ["splitter", "side"].map((id) => document.getElementById(id));
  const resize = (width) => (side.style.width = `${Math.max(340, Math.min(innerWidth - 300, width))}px`);
  splitter.onpointerdown = (event) => splitter.setPointerCapture(event.pointerId);
  splitter.onpointermove = (event) => splitter.hasPointerCapture(event.pointerId) && resize(innerWidth - event.clientX);
  splitter.onkeydown = ({ key }) => void resize(side.offsetWidth + ({ ArrowLeft: 40, ArrowRight: -40 }[key] ?? 0));
}
