// The figures of each node after a solve, and the ways to fix a node or to enter evidence on it.

import { post } from "../api.js";
import { makeRoomForCards } from "../canvas/camera.js";
import { cancelButton, open } from "../dialogs.js";
import { h } from "../dom.js";
import { labelOf } from "../lookup.js";
import { hint, PLAIN } from "../panels/fields.js";
import { poll } from "../solving.js";
import { store, update } from "../store.js";
import { toast } from "../toasts.js";
import { tryOut } from "./trial.js";

let asked = null; // the solve whose figures were last asked for

export async function keepFigures() {
  const { solved, run } = store;
  if (!solved || solved === asked || run.phase !== "done" || !store.figuresShown || store.model.network) return;
  asked = solved;
  const [next, wanted] = [() => post("node_figures"), () => store.solved === solved && store.run.phase === "done"];
  const last = await poll({ phase: "running" }, next, () => {}, wanted).catch(() => ({ phase: "idle" }));
  if (last.phase === "done" && wanted()) update({ figures: { solved, nodes: last.nodes } }, makeRoomForCards);
  else if (last.phase === "failed") toast(`The nodes have no figures: ${last.problem.message}`, "error");
}

/** Those of an earlier trial stay until the new ones come. Those of another version of the model do not. */
export const figuresByNode = () =>
  store.solved && store.figures?.solved.meaning === store.model.meaning ? store.figures.nodes : null;

/** "fixed" or "given", if the trial sets that node or part. */
export const wayOf = (name) => ["fixed", "given"].find((way) => Object.hasOwn(store.trial[way], name));
export const isSetTo = (name, state) => store.trial[wayOf(name)]?.[name] === state;

/** Evidence is known from the start, so the decisions of hers that it follows from must be fixed with it. */
function set(part, way, text) {
  const needed = way === "given" ? Object.entries(part.needs).filter(([name]) => !wayOf(name)) : [];
  if (needed.length) toast(`${part.name} follows from her decision, so that is fixed too, for all to know.`);
  tryOut([...needed.map(([name, state]) => ["fixed", name, state]), [way, part.name, text]]);
}

const isBarred = (part, way) => way === "given" && part.waits.length > 0;

/** A click on a state sets it in the usual way, and another clears it. */
export function toggle(node, part, state) {
  const way = wayOf(part.name) ?? part.ways[0];
  if (isSetTo(part.name, state)) tryOut([[way, part.name]]);
  else if (!way || isBarred(part, way)) showDetails(node);
  else set(part, way, state);
}

const WAYS = {
  fixed: ["Fix", "Fixing settles it, and every agent knows. Its causes keep their probabilities."],
  given: ["Evidence", "Evidence is known only to the advised agent, from the start. It updates the node's causes."],
};
const METHODS = {
  sampled: "≈ marks a sampled figure, and ± is one standard error.",
  quadrature: "≈ marks a figure from numerical integration.",
};

export function showDetails(node) {
  const { parts, count } = figuresByNode()[node];
  const said = (texts, used) => Object.keys(texts).filter(used).map((key) => texts[key]);
  return open(labelOf(node), (close) => [
    hint("Under the best policy, by the advised agent's beliefs. Nothing here changes the model."),
    h("div.details", null, parts.map((part) => partDetails(part, close))),
    count > parts.length && hint(`The first ${parts.length} of ${count.toLocaleString("en")} are shown.`),
    said(WAYS, (way) => parts.some(({ ways }) => ways.includes(way))).map(([, about]) => hint(about)),
    said(METHODS, (method) => parts.some((part) => part.method === method)).map((text) => hint(text)),
    h("div.buttons", null, cancelButton(close, "Close")),
  ]);
}

function partDetails(part, close) {
  const { name, shares, mean, waits } = part;
  const setter = (way, label, textOf) => {
    const onclick = ({ target }) => textOf(target) && (close(null), set(part, way, textOf(target)));
    const [verb] = WAYS[way];
    return h("button", { onclick, disabled: isBarred(part, way), "aria-label": `${verb}: ${label}` }, verb);
  };
  const stateRow = ({ state, share, detail }) =>
    h(
      "div.row",
      { class: isSetTo(name, state) && "set" },
      h("div.share", { style: { "--share": `${100 * share}%` } }, h("span", null, state), h("span", null, detail)),
      part.ways.map((way) => setter(way, `${name} = ${state}`, () => state)),
    );
  const ways = part.ways.toSorted((a, b) => (b === wayOf(name)) - (a === wayOf(name)));
  const typed = (button) => button.parentNode.querySelector("input").value.trim();
  const clear = () => (close(null), tryOut([[wayOf(name), name]]));
  return h(
    "section",
    null,
    h("h3", null, name, wayOf(name) && h("button.link", { onclick: clear }, "Clear")),
    mean && h("p", null, mean.is_choice ? "Best: " : "Mean: ", h("strong", null, mean.detail)),
    shares.map(stateRow),
    part.numeric &&
      shares.length < 2 &&
      ways.length > 0 &&
      h(
        "form.row",
        { onsubmit: (event) => event.preventDefault() },
        h("input", { ...PLAIN, placeholder: "Type a value", "aria-label": `Value for ${name}` }),
        ways.map((way) => setter(way, name, typed)),
      ),
    waits.length > 0 && hint(`For evidence, first fix ${waits.map(labelOf).join(" and ")}, which it follows from.`),
    part.notes.map((note) => h("p.caution", null, note)),
  );
}

export function figuresSwitch() {
  if (store.solved?.meaning !== store.model.meaning || store.model.network || store.view) return null;
  const { figuresShown } = store;
  const methods = Object.values(figuresByNode() ?? {}).flatMap(({ parts }) => parts.map(({ method }) => method));
  const about = methods.includes("sampled") ? "≈ sampled" : methods.includes("quadrature") && "≈ approximate";
  const onchange = () => update({ figuresShown: !figuresShown });
  const box = h("input", { type: "checkbox", checked: figuresShown, onchange });
  const remark = store.figures?.solved === store.solved ? about : store.run.phase === "done" && "working…";
  return h("div", null, h("label.tick", null, box, "Results on nodes"), figuresShown && remark && hint(remark));
}
