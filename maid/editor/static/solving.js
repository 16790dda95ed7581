// Starts a solve, follows it, and cancels it.

import { post } from "./api.js";
import { attempt } from "./commands.js";
import { commitField } from "./dom.js";
import { keysAt } from "./lookup.js";
import { store, update } from "./store.js";
import { toast } from "./toasts.js";

const POLL_MS = 120;
let turn = 0; // an answer about an earlier solve is dropped

export function settings() {
  const { scenario, ...texts } = store.settings;
  const number = (text) => (text.trim() === "" ? null : /^\s*\d+\s*$/.test(text) ? Number(text) : text);
  const numbers = Object.entries(texts).map(([name, text]) => [name, number(text)]);
  return { scenario: keysAt(["scenarios"]).includes(scenario) ? scenario : null, ...Object.fromEntries(numbers) };
}

/** What a solve or an analysis is asked with. */
export const conditions = () => ({ ...settings(), trial: store.trial });

/** Whether a result is for the model, the scenario and the trial as they stand. */
export const isCurrent = (result) =>
  result?.meaning === store.model.meaning &&
  result.settings.scenario === settings().scenario &&
  Object.entries(store.trial).every(([part, tried]) => JSON.stringify(tried) === JSON.stringify(result.trial[part]));

/** Shows each report of a run while it is `wanted`, and resolves to the last. */
export async function poll(run, next, show, wanted) {
  while (run.phase === "running" && wanted()) {
    show(run);
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
    run = await next();
  }
  return run;
}

export const STARTING = { phase: "running", label: "Starting", done: 0, total: 0 };

export async function solve() {
  commitField();
  update({ tab: "results", run: STARTING });
  if (store.model.network) update({ analysing: false }); // its results stand where that pane does
  const mine = ++turn;
  await attempt(); // every edit made so far goes first
  if (mine === turn) follow("solve", conditions());
}

export const cancel = () => follow("cancel");

export function forgetSolutions() {
  turn++;
  update({ run: { phase: "idle" }, solved: null, runs: [], figures: null });
  update({ trial: { values: {}, fixed: {}, given: {} } });
  update({ analysing: false, question: "sweep", form: null, typed: {}, answers: {} });
}

/** After a reload, "progress" picks up a solve that is running or done. */
export async function follow(route, content = {}) {
  const mine = ++turn;
  try {
    const [next, show] = [() => post("progress"), (run) => update({ run })];
    const run = await poll(await post(route, content), next, show, () => mine === turn);
    if (mine !== turn) return;
    show(run);
    if (run.phase === "done" && route === "progress") update({ trial: run.trial });
    if (run.phase === "done") await keep({ ...run, charts: new Map() });
  } catch (refusal) {
    update({ run: { phase: "idle" } });
    toast(refusal.message, "error");
  }
}

async function keep(solved) {
  store.solved?.charts.forEach((url) => URL.revokeObjectURL(url));
  const inputs = ({ meaning, settings, trial }) => JSON.stringify([meaning, settings, trial]);
  update({ solved, runs: [...store.runs.filter((run) => inputs(run) !== inputs(solved)), solved].slice(-8) });
  const { options, forecasts } = solved.results;
  for (const forecast of [...(options ? [null] : []), ...forecasts.map(({ name }) => name)]) {
    const chart = await post("chart", { forecast }).catch(() => null); // the tables hold the same numbers
    if (store.solved !== solved) return;
    if (chart) solved.charts.set(forecast, URL.createObjectURL(new Blob([chart], { type: "image/svg+xml" })));
    update();
  }
}
