// How a solve or an analysis stands: under way, or failed.

import { h } from "../dom.js";
import { icon } from "../icons.js";
import { reveal } from "../selection.js";

export function progressBar(title, { label, done, total }) {
  const filled = h("i", { style: { width: `${total ? (100 * done) / total : 4}%` } });
  const bar = h("div.bar", { role: "progressbar", "aria-label": title }, filled);
  return h("div.progress", null, h("p", null, `${title}… `, h("span.hint", null, label)), bar);
}

/** The message of a problem, after a link to the part of the model that it names. */
export function problemText(problem) {
  const subject = problem.name !== null && h("button.link", { onclick: () => reveal(problem) }, problem.name);
  return h("span", null, subject, subject && ": ", problem.message);
}

export const failure = (problem) =>
  h("div.faults", { role: "alert" }, h("p", null, icon("warning"), problemText(problem)));
