// A row of tabs.

import { h } from "../dom.js";

/** `titles` maps the name of each tab to a list that starts with its title. */
export const tabs = (label, titles, current, choose) =>
  h(
    "nav",
    { role: "tablist", "aria-label": label },
    Object.entries(titles).map(([name, [title]]) =>
      h("button", { role: "tab", "aria-selected": String(name === current), onclick: () => choose(name) }, title),
    ),
  );
