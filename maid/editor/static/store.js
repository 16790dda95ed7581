// What the page knows, and when it redraws. `model` is the server's last word; the rest belongs to this tab.

export const store = {
  model: null,
  catalogue: { library: [], functions: [], distributions: [] },
  check: null,
  view: null,
  tab: "node",
  selected: [], // names of nodes
  selections: 0, // counts changes of selection, so a rename does not rebuild the panel
  arc: null, // the selected arc
  linking: null, // the node that an arc is being drawn from
  typedAhead: null, // keys pressed while a node is being added
  offer: null,
  trail: [], // nodes to highlight
  agent: null, // who owns the next node
  pending: 0,
  offline: false,
  settings: { scenario: "", draws: "", seed: "", level: "" },
  run: { phase: "idle" },
  solved: null,
  runs: [],
  trial: { values: {}, fixed: {}, given: {} }, // what is being tried, by name. It never enters the model
  figures: null, // of each node, with the solve that they belong to
  figuresShown: true,
  analysing: false, // whether the Analyse pane is open
  question: "sweep",
  questions: [],
  form: null, // that of the question, as the server last described it
  typed: {}, // by question, what the user has set in its form
  answers: {}, // by question
};

const painters = [];
let afterwards = null;

export const onRedraw = (painter) => painters.push(painter);

/** Merges `changes`, redraws soon, and calls `then` once that is done. */
export function update(changes = {}, then = null) {
  Object.assign(store, changes);
  if (!afterwards) {
    afterwards = [];
    queueMicrotask(redraw);
  }
  if (then) afterwards.push(then);
}

function redraw() {
  const callbacks = afterwards;
  afterwards = null;
  if (store.model) painters.forEach((paint) => paint());
  callbacks.forEach((callback) => callback());
}
