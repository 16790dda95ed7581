// The bar at the top, and the banners under it.

import { redo, showView, tidy, tidyAcross, undo } from "./actions.js";
import { analyseButton } from "./analyse/pane.js";
import { h } from "./dom.js";
import { chooseStart, download, revert, save, saveAs } from "./files.js";
import { icon, iconButton } from "./icons.js";
import { showHelp } from "./keys.js";
import { chooseFile } from "./opening.js";
import { cancel, isCurrent, solve } from "./solving.js";
import { store } from "./store.js";

export function toolbar() {
  const { file, can_undo, can_redo, network } = store.model;
  const running = store.run.phase === "running";
  const standing = file.unsaved ? "Unsaved changes" : file.exists ? "Saved" : "No file yet";
  return [
    h("img.logo", { src: "icon.svg", alt: "maid" }),
    h(
      "div.file",
      null,
      h("h1", null, file.name ?? file.stem),
      h("span", { class: file.unsaved && "unsaved" }, standing),
    ),
    h("button.quiet", { onclick: chooseStart }, "New"),
    h("button.quiet", { onclick: chooseFile, title: "Ctrl+O" }, "Open"),
    h("button.quiet", { onclick: () => save(), title: "Ctrl+S" }, "Save"),
    h("button.quiet", { onclick: saveAs }, "Save as"),
    exportMenu(),
    h("span.divider"),
    iconButton("undo", "Undo", undo, { disabled: !can_undo }),
    iconButton("redo", "Redo", redo, { disabled: !can_redo }),
    h("button.quiet", { onclick: tidy, disabled: network, title: "Lay the diagram out afresh" }, icon("tidy"), "Tidy"),
    iconButton("across", "Tidy from left to right", tidyAcross, { disabled: network }),
    h("span.divider"),
    !network && viewChooser(),
    h("span.spring"),
    iconButton("help", "Keys and help", showHelp),
    analyseButton(),
    running
      ? h("button.solve", { onclick: cancel }, icon("close"), "Cancel")
      : h("button.solve.primary", { onclick: solve, title: "Ctrl+Enter" }, icon("play"), "Solve"),
  ];
}

function viewChooser() {
  const options = store.model.picture.agents.map(({ name, label }) =>
    h("option", { value: name }, `As seen by ${label}`),
  );
  const props = { "aria-label": "View", value: store.view, onchange: (event) => showView(event.target.value || null) };
  return h("select.view", props, h("option", { value: "" }, "Whole diagram"), options);
}

function exportMenu() {
  const current = isCurrent(store.solved) && store.run.phase === "done";
  const item = (text, enabled, ...request) =>
    h("button", { disabled: !enabled, popovertarget: "exports", onclick: () => download(...request) }, text);
  const picture = (text, suffix) =>
    item(text, true, "picture", { suffix, view: store.view }, `.${suffix}`);
  const place = ({ currentTarget }) => {
    document.getElementById("exports").style.left = `${currentTarget.getBoundingClientRect().left}px`;
  };
  return [
    h("button.quiet", { popovertarget: "exports", onclick: place }, "Export", icon("down")),
    h(
      "div.menu",
      { id: "exports", popover: true },
      picture("Picture (SVG)", "svg"),
      picture("Picture (PNG)", "png"),
      picture("Picture (PDF)", "pdf"),
      picture("Picture (TikZ)", "tex"),
      h("hr"),
      item("Report (HTML)", current, "report", {}, "-report.html"),
      item("Results (JSON)", current, "numbers", {}, "-results.json"),
      !current && h("p.hint", null, "Solve first to export these two."),
    ),
  ];
}

export function banners() {
  const { file } = store.model;
  const banner = (kind, text, button) => h("p.banner", { class: kind, role: "alert" }, text, button);
  return [
    store.offline &&
      banner(
        "bad",
        "The editor has stopped. Run maid edit on this model again: it brings back your work up to this message.",
      ),
    file.recovered &&
      file.unsaved &&
      banner("", "Unsaved work from last time is back.", h("button", { onclick: revert }, "Discard it")),
    file.changed_on_disk &&
      banner("", `Another program has changed ${file.name}.`, h("button", { onclick: revert }, "Load that version")),
    !file.protected && banner("bad", "No recovery copy can be written, so save often."),
  ];
}
