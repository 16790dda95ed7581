// The model that holds at each site: a look at it, and the ways to open or replace it.

import { post } from "../api.js";
import { attempt } from "../commands.js";
import { cancelButton, open } from "../dialogs.js";
import { h } from "../dom.js";
import { switchModel } from "../files.js";
import { latest } from "../latest.js";
import { hint } from "../panels/fields.js";
import { store, update } from "../store.js";
import { toast } from "../toasts.js";
import { faultsAt } from "./problems.js";

const HOMES = {
  file: "Changes that you save in it hold for this network.",
  copy: "It opens as a copy. Save this network first, and the site model is saved beside it and opens as itself.",
  library: "It is the library's, and opens as a copy. Save that, and choose it here.",
  foreign: "It is another tool's file, and opens as a copy. Save that, and choose it here.",
  inside: "It stands in the network's own file, and opens as a copy. Save that, and choose it here.",
};
let picture = null;

const keepDrawn = latest(
  () => store.model.meaning,
  async () => {
    const svg = await post("picture", { suffix: "svg" }).catch(() => null);
    if (picture) URL.revokeObjectURL(picture);
    picture = svg && URL.createObjectURL(new Blob([svg], { type: "image/svg+xml" }));
    update();
  },
  50,
);

export function siteModelSheet() {
  const { title, description, name, home } = store.model.sheet.site;
  const openIt = () => switchModel({ command: "open_site_model" }).catch(({ message }) => toast(message, "error"));
  keepDrawn();
  return [
    h(
      "div.tools",
      null,
      h("h2", null, title || name || "The site model"),
      title && name && h("code", null, name),
      h("span.spring"),
      home && h("button", { onclick: openIt }, "Open it"),
      h("button", { onclick: chooseSiteModel, class: !home && "primary" }, home ? "Choose another…" : "Choose…"),
    ),
    home && hint(HOMES[home]),
    faultsAt(["each_site"]),
    home && picture && h("img", { src: picture, alt: `The diagram of the site model. ${description}` }),
  ];
}

async function chooseSiteModel() {
  const { files } = await post("models").catch(() => ({ files: [] }));
  const list = (label, entries, close, request) => {
    const row = ({ name, title }) =>
      h("button", { onclick: () => close({ name, ...request }) }, h("strong", null, name), h("span", null, title));
    const rows = entries.map((entry) => h("li", null, row(entry)));
    return rows.length > 0 && [hint(label), h("ul.models", { "aria-label": label }, rows)];
  };
  const single = (entries) => entries.filter(({ kind }) => kind !== "network");
  const chosen = await open("Choose the site model", (close) =>
    h(
      "div.opening.both",
      null,
      list("In this folder", single(files), close, {}),
      list("In the library", single(store.catalogue.library), close, { from_library: true }),
      h("div.buttons", null, cancelButton(close)),
    ),
  );
  if (chosen) attempt({ command: "use_site_model", ...chosen });
}
