// Repeating a node or an agent for each member of some sets.

import { edit } from "../commands.js";
import { h } from "../dom.js";
import { iconButton } from "../icons.js";
import { keysAt } from "../lookup.js";
import { committing, dropdown, hint } from "./fields.js";
import { indexFor, loopsAt, loopText } from "./indices.js";

export function setChooser(over, choose, label) {
  const sets = [...new Set([...keysAt(["sets"]), over])].map((name) => [name, name]);
  return dropdown(over, sets, choose, { "aria-label": label });
}

/** `owner` is the path of a node or an agent. Nothing shows until the model has a set. */
export function repeatsField(owner) {
  const [path, name] = [[...owner, "for"], owner[1]];
  const loops = loopsAt(path);
  const write = (changed) =>
    changed.length ? edit("put", { path, value: changed.map(loopText).join(", ") }) : edit("remove", { path });
  const row = (loop, i) => {
    const change = (key) => (text) => write(loops.with(i, { ...loop, [key]: text.trim() }));
    const rename = (text) =>
      loop.index ? edit("rename_index", { path: owner, old: loop.index, new: text.trim() }) : change("index")(text);
    return h(
      "div.row.loop",
      null,
      h("input.index", { ...committing(loop.index, rename), "aria-label": `Index for ${loop.over}` }),
      "in",
      setChooser(loop.over, change("over"), `Set of ${loop.index}`),
      h("input.test", {
        ...committing(loop.test, change("test")),
        placeholder: "only if…",
        "aria-label": `Test on ${loop.index}`,
      }),
      iconButton("close", `Do not repeat for ${loop.over}`, () => write(loops.toSpliced(i, 1))),
    );
  };
  const add = (over) => over && write([...loops, { index: indexFor(over, loops), over, test: "" }]);
  const sets = keysAt(["sets"]).map((over) => [over, over]);
  const adder = dropdown("", [["", loops.length ? "+ and for each…" : "+ one for each…"], ...sets], add, {
    class: "adder",
    "aria-label": `Repeat ${name} for each member of a set`,
  });
  const member = `${name}[${loops.map(({ index }) => index).join(", ")}]`;
  return (
    (sets.length > 0 || loops.length > 0) &&
    h(
      "div.field",
      null,
      loops.length > 0 && h("span", null, "One for each"),
      h("div", null, loops.map(row)),
      h("div.row", null, adder, loops.length > 0 && hint(`Each is named as ${member}.`)),
    )
  );
}
