// What stands in place of the canvas when the model is a network of sites.

import { h } from "../dom.js";
import { textAt } from "../lookup.js";
import { store } from "../store.js";

export function networkSheet() {
  const { name, stem } = store.model.file;
  return h(
    "div.welcome",
    null,
    h("h2", null, "This file is a network of sites"),
    h("p", null, "It puts one model at every site. To draw or change that model, run this in the file's folder:"),
    h("pre", null, name ? "" : `maid new ${stem}\n`, `maid edit ${textAt(["each_site"])}`),
    h("p", null, "Change the sites and the joint limits in a text editor. To solve the network:"),
    h("pre", null, `maid solve ${name ?? `${stem}.yaml`}`),
  );
}
