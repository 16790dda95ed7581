// Starts the page.

import { keepFormCurrent } from "./analyse/asking.js";
import { figuresSwitch, keepFigures } from "./analyse/figures.js";
import { analysePane } from "./analyse/pane.js";
import { trialBar } from "./analyse/trial.js";
import { post } from "./api.js";
import { fit } from "./canvas/camera.js";
import { drawCanvas } from "./canvas/drawing.js";
import { overlay, palette } from "./canvas/overlay.js";
import { listenToPointer } from "./canvas/pointer.js";
import { keepRouted } from "./canvas/routes.js";
import { isChecked, keepChecked, statusBar } from "./checking.js";
import { attempt } from "./commands.js";
import { commitField, patch } from "./dom.js";
import { onKey } from "./keys.js";
import { listenToSplitter, sidePanel } from "./panels/side.js";
import { follow } from "./solving.js";
import { onRedraw, store, update } from "./store.js";
import { banners, toolbar } from "./toolbar.js";

const REGIONS = {
  toolbar,
  banners,
  palette,
  overlay,
  status: statusBar,
  side: sidePanel,
  analyse: analysePane,
  trial: trialBar,
  figures: figuresSwitch,
};

onRedraw(() => {
  const { file } = store.model;
  for (const [id, describe] of Object.entries(REGIONS))
    patch(document.getElementById(id), describe(), store.pending > 0);
  drawCanvas();
  keepChecked();
  keepRouted();
  keepFormCurrent();
  keepFigures();
  document.querySelector("main").inert = store.offline; // nothing typed now could be kept
  document.title = `${file.unsaved ? "• " : ""}${file.name ?? file.stem} – maid`;
  document.body.dataset.settled = store.pending === 0 && isChecked();
});

await attempt();
update({}, fit);
listenToPointer();
listenToSplitter();
addEventListener("keydown", onKey);
addEventListener("focus", () => store.pending || attempt()); // another tab or program may have changed something
addEventListener("beforeunload", (event) => {
  commitField();
  if (store.pending > 1) event.preventDefault();
});
follow("progress");
post("questions").then((questions) => update({ questions }));
update({ catalogue: await post("catalogue") });
