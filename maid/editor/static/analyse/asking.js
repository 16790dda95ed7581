// Keeps the form of a question up to date, asks it, and follows the answer.

import { post } from "../api.js";
import { attempt } from "../commands.js";
import { latest } from "../latest.js";
import { conditions, poll, STARTING } from "../solving.js";
import { store, update } from "../store.js";
import { toast } from "../toasts.js";

const turns = new Map(); // by question, its latest run. Reports of an earlier one are dropped
let choices = 0; // counts the changes that can bring other fields or defaults, as typing a number cannot

export function setField({ name, kind }, value) {
  if (kind !== "number") choices++;
  update({ typed: { ...store.typed, [store.question]: { ...store.typed[store.question], [name]: value } } });
}

function formRequest() {
  const { scenario, trial } = conditions();
  return { name: store.question, form: store.typed[store.question] ?? {}, scenario, trial };
}

async function describe() {
  if (!store.analysing) return;
  const request = formRequest();
  const refused = ({ message }) => ({ fields: [], why: { message, name: null } });
  update({ form: { name: request.name, ...(await post("question", request).catch(refused)) } });
}

const subjectOfForm = () =>
  store.analysing && JSON.stringify([store.model.meaning, { ...formRequest(), form: choices }]);
export const keepFormCurrent = latest(subjectOfForm, describe, 30);

function show(name, run) {
  let done = store.answers[name]?.done;
  if (run.phase === "done") {
    if (done?.chart) URL.revokeObjectURL(done.chart);
    done = { ...run, chart: run.chart && URL.createObjectURL(new Blob([run.chart], { type: "image/svg+xml" })) };
  }
  update({ answers: { ...store.answers, [name]: { run, done } } });
}

/** `start(wanted)` makes the first request. Opening another model empties `answers`, which ends the run too. */
async function follow(name, start) {
  const mine = Symbol();
  const wanted = () => turns.get(name) === mine && name in store.answers;
  turns.set(name, mine);
  try {
    const last = await poll(await start(wanted), () => post("answer", { name }), (run) => show(name, run), wanted);
    if (wanted()) show(name, last);
  } catch (refusal) {
    if (wanted()) show(name, { phase: "idle" });
    toast(refusal.message, "error");
  }
}

export function ask() {
  const [request, asked] = [formRequest(), conditions()];
  const { name } = request;
  show(name, STARTING);
  return follow(name, async (wanted) => {
    await attempt(); // every edit made so far goes first
    // What the form shows is what is asked: a choice that the model no longer has is back at its default.
    const { fields } = await post("question", request);
    const form = Object.fromEntries(fields.map((field) => [field.name, field.value]));
    return wanted() ? post("ask", { name, form, ...asked }) : { phase: "cancelled" };
  });
}

export function cancelAnswer() {
  const name = store.question;
  turns.delete(name);
  show(name, { phase: "cancelled" });
  post("cancel_answer", { name }).catch((refusal) => toast(refusal.message, "error"));
}
