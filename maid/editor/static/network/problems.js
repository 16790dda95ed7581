// A network's problems: beside the field that mends each, and listed under the sheet.

import { h } from "../dom.js";
import { icon } from "../icons.js";
import { store } from "../store.js";

const MOST_LISTED = 20;
const checked = () => (store.check?.meaning === store.model.meaning ? store.check : null);

/** Those that show at each keystroke; and if there are none, what the full check has found. */
export const problems = () =>
  store.model.sheet.problems.length ? store.model.sheet.problems : (checked()?.problems ?? []);

/** How a field names its place, in `data-path`. */
export const placeOf = (path = []) => JSON.stringify(path.map(String));

export const problemsAt = (path) => problems().filter((problem) => placeOf(problem.path) === placeOf(path));

/** Props that mark a field as the place of its problems. */
export const marked = (path) => ({ "data-path": placeOf(path), "aria-invalid": problemsAt(path).length > 0 && "true" });

export const faultsAt = (path) =>
  h(
    "div.faults",
    null,
    problemsAt(path).map(({ message }) => h("p", null, icon("warning"), h("span", null, message))),
  );

/** `reveal` shows the place of a problem. */
export function networkVerdict(reveal) {
  const found = problems();
  const row = (problem) =>
    h(
      "li",
      null,
      h(
        "button",
        { onclick: () => reveal(problem) },
        icon("warning"),
        problem.name && h("strong", null, problem.name),
        h("span", null, problem.message),
      ),
    );
  const more = found.length > MOST_LISTED && h("li.verdict", null, "There are more, marked in the grid.");
  const notes = [...store.model.sheet.notes, ...(checked()?.notes ?? [])].map((note) => h("p.caution", null, note));
  if (found.length) return h("ul.problems", { "aria-label": "Problems" }, found.slice(0, MOST_LISTED).map(row), more);
  if (!checked()) return [h("p.verdict", null, "Checking every site…"), notes];
  const count = Object.keys(checked().sites).length;
  const sites = `${count.toLocaleString("en")} ${count === 1 ? "site" : "sites"}`;
  return [h("p.verdict.valid", null, icon("tick"), h("strong", null, "Ready to solve"), h("span", null, sites)), notes];
}
