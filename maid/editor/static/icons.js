// Line icons on a grid of 20 by 20.

import { h } from "./dom.js";

const PATHS = {
  undo: "M7 4 3 8l4 4M3 8h9a4.5 4.5 0 0 1 0 9H8",
  redo: "m13 4 4 4-4 4M17 8H8a4.5 4.5 0 0 0 0 9h4",
  across: "M2 8h5v4H2zM13 2.5h5v4h-5zM13 13.5h5v4h-5zM7 10h3M13 4.5h-3v11h3",
  tidy: "M7.5 2.5h5v4h-5zM2 13.5h5v4H2zM13 13.5h5v4h-5zM10 6.5V10M4.5 13.5V10h11v3.5",
  play: "M6 4v12l10-6z",
  fit: "M3 7V3h4M13 3h4v4M17 13v4h-4M7 17H3v-4",
  plus: "M10 4v12M4 10h12",
  minus: "M4 10h12",
  close: "m5 5 10 10M15 5 5 15",
  tick: "m4 10.5 4 4 8-9",
  warning: "M10 3 2 17h16zM10 8v4M10 14.4v.2",
  trash: "M3.5 5.5h13M8 5.5V3h4v2.5M5 5.5l1 11.5h8l1-11.5",
  help: "M7 7.5a3 3 0 1 1 4.5 2.6c-1 .6-1.5 1.1-1.5 2.4M10 15.8v.2",
  download: "M10 3v10M6 9.5l4 4 4-4M4 17h12",
  down: "m6 8 4 4 4-4",
  decision: "M2 5h16v10H2z",
  chance: "M1.5 10a8.5 5.8 0 1 0 17 0 8.5 5.8 0 1 0-17 0",
  formula: "M1 10a9 6.5 0 1 0 18 0 9 6.5 0 1 0-18 0M3.8 10a6.2 3.7 0 1 0 12.4 0 6.2 3.7 0 1 0-12.4 0",
  utility: "m1 10 4-5.5h10l4 5.5-4 5.5H5z",
  trait: "M5 5h14l-4 10H1z",
};

export const icon = (name) =>
  h("svg.icon", { viewBox: "0 0 20 20", "aria-hidden": "true" }, h("path", { d: PATHS[name] }));

export const iconButton = (name, label, onclick, props = {}) =>
  h("button.quiet.square", { "aria-label": label, title: label, onclick, ...props }, icon(name));
