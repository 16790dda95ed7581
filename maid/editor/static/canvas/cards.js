// The small card of figures beside each node, and the tag on a node that is fixed or has evidence.

import { figuresByNode, isSetTo, showDetails, toggle, wayOf } from "../analyse/figures.js";
import { tryOut, WORDS } from "../analyse/trial.js";
import { h } from "../dom.js";
import { isCurrent } from "../solving.js";
import { store } from "../store.js";
import { placeCards } from "./placing.js";

const [ROW, PAD, NARROWEST, LONGEST_LABEL, MOST_ROWS] = [11.5, 4, 44, 72, 6];
const ruler = Object.assign(document.createElement("canvas").getContext("2d"), {
  font: `10px ${getComputedStyle(document.documentElement).fontFamily}`,
});
const widthOf = (text) => ruler.measureText(text).width;

function shortened(text, room = LONGEST_LABEL) {
  let letters = [...text].slice(0, 40);
  if (widthOf(text) <= room) return text;
  while (widthOf(`${letters.join("")}…`) > room) letters = letters.slice(0, -1);
  return `${letters.join("")}…`;
}

/** A row for each state of a plain node, or one for each part. Rows of more `weight` are the last to be left out. */
function rowsOf(node, { parts }) {
  const [first] = parts;
  if (parts.length > 1 || first.name !== node) return parts.map((part) => partRow(node, part));
  if (!first.shares.length) {
    const label = first.mean && !first.mean.is_choice && !wayOf(node) ? "mean" : "";
    return [{ ...partRow(node, first), label }];
  }
  return first.shares.map(({ state, share, text, detail }) => {
    const set = isSetTo(node, state);
    const about = `${node} = ${state}: ${detail}`;
    const act = () => toggle(node, first, state);
    return { label: shortened(state), text, share, about, set, weight: share + set, act };
  });
}

function partRow(node, { name, shares, mean, notes }) {
  const label = shortened(name.slice(node.length).replace(/^\./, ""));
  const row = { label, set: Boolean(wayOf(name)), act: () => showDetails(node) };
  if (!shares.length) {
    const text = (mean?.text ?? "no figure") + (mean && notes.length ? " !" : "");
    const about = [`${name}: ${mean && !mean.is_choice ? "mean " : ""}${mean?.detail ?? ""}`, ...notes].join("\n");
    return { ...row, text, about, weight: row.set + (text !== "0") };
  }
  const likeliest = shares.reduce((top, one) => (one.share > top.share ? one : top));
  const yesOrNo = shares.map(({ state }) => state).join() === "0,1" && likeliest.text !== "100%";
  const { state, share, text, detail } = yesOrNo ? shares[1] : likeliest;
  const about = `${name} = ${state}: ${detail}`;
  if (!yesOrNo && text === "100%") return { ...row, text: shortened(state), about, weight: row.set + (state !== "0") };
  return { ...row, text: yesOrNo ? text : `${shortened(state, 44)}: ${text}`, share, about, weight: row.set + share };
}

/** The card at each height, from one row up. Where rows are left out, the last one leads to them all. */
function versions(node, figures) {
  const rows = rowsOf(node, figures);
  const total = rows.length + figures.count - figures.parts.length;
  const ranked = rows.toSorted((a, b) => b.weight - a.weight);
  const act = () => showDetails(node);
  const cut = (height) => {
    if (height === total) return rows;
    if (height === 1) return [{ ...ranked[0], text: `${ranked[0].text} …`, act }];
    const more = { label: `${total - height + 1} more…`, text: "", about: `All of ${node}`, act };
    return [...rows.filter((row) => ranked.indexOf(row) < height - 1), more];
  };
  return Array.from({ length: Math.min(total, MOST_ROWS) }, (_, i) => {
    const shown = cut(i + 1);
    const widths = shown.map(({ label, text }) => widthOf(label) + widthOf(text) + (label ? 6 : 0) + 2 * PAD);
    return { rows: shown, size: [Math.max(NARROWEST, ...widths), ROW * shown.length + 2] };
  });
}

/** Props for a part of the canvas that acts as a button, and starts no drag. */
const pressable = (label, act) => ({
  role: "button",
  tabindex: 0,
  "aria-label": label,
  onpointerdown: (event) => event.stopPropagation(),
  onclick: act,
  onkeydown: (event) => void (["Enter", " "].includes(event.key) && (event.preventDefault(), act())),
});

function drawCard({ name, border }, { rows, box: [x, y, width, height] }) {
  const row = ({ label, text, share, about, set, act }, i) =>
    h(
      "g.line",
      { ...pressable(about, act), class: set && "set", transform: `translate(0 ${1 + ROW * i})` },
      h("title", null, about),
      h("rect.ground", { x: 1, width: width - 2, height: ROW }),
      h("rect.part", { x: 1, y: 0.5, width: (width - 2) * (share ?? 0), height: ROW - 1, fill: border }),
      h("text", { x: PAD, y: 9.3 }, label),
      h("text.amount", { x: width - PAD, y: 9.3 }, text),
    );
  const frame = h("rect.frame", { width, height, rx: 2.5, stroke: border });
  return h("g.figures", { transform: `translate(${x} ${y})`, "data-figures": name }, frame, rows.map(row));
}

function drawTag({ name, centre: [x, y], size: [, height] }) {
  const own = (way) => Object.keys(store.trial[way]).filter((key) => key.split(/[.[]/)[0] === name);
  const set = ["fixed", "given"].flatMap((way) => own(way).map((key) => [way, key]));
  if (!set.length) return null;
  const text = `${[...new Set(set.map(([way]) => WORDS[way]))].join(", ")} ×`;
  const width = widthOf(text) + 12;
  return h(
    "g.tag",
    { ...pressable(`Release ${name}`, () => tryOut(set)), transform: `translate(${x} ${y - height / 2 - 2})` },
    h("title", null, "Click to clear"),
    h("rect", { x: -width / 2, y: -6, width, height: 12, rx: 6 }),
    h("text", { y: 3.3 }, text),
  );
}

let last = { key: [], cards: [] };

export function drawCards(nodes) {
  const figures = store.figuresShown && !store.view && figuresByNode();
  const key = [figures, store.trial, JSON.stringify(nodes.map(({ centre, size }) => [centre, size]))];
  if (key.some((part, i) => part !== last.key[i])) {
    const has = (name) => figures && Object.hasOwn(figures, name);
    const choices = nodes.map(({ name }) => (has(name) ? versions(name, figures[name]) : []));
    last = { key, cards: placeCards(nodes, choices).map((card, i) => card && drawCard(nodes[i], card)) };
  }
  const stale = figures && !isCurrent(store.figures.solved);
  return [h("g.cards", { class: stale && "stale" }, last.cards), h("g", null, nodes.map(drawTag))];
}
