// Describes elements with `h`, and patches the page to match, so that focus and the caret survive each redraw.
// Text only ever becomes a text node or an attribute's value, never markup.

const SVG = "http://www.w3.org/2000/svg";
const NOT_ATTRIBUTES = new Set(["key", "value", "checked", "sticky", "style"]);

/** h("button.primary", {onclick}, "Save"). A null or false child keeps its place, so its siblings keep theirs. */
export function h(selector, props, ...children) {
  const [tag, ...classes] = selector.split(".");
  const names = [...classes, props?.class].filter(Boolean).join(" ");
  return { tag, props: { ...props, class: names || null }, children: children.flat(Infinity) };
}

/** `hold` leaves what the fields show alone, while the server has yet to hear of it. */
export function patch(parent, children, hold = false) {
  const wanted = [children].flat(Infinity);
  wanted.forEach((child, i) => {
    const old = parent.childNodes[i];
    const node = old && fits(old, child) ? old : create(parent, child);
    if (node !== old) old ? old.replaceWith(node) : parent.append(node);
    if (child?.tag) update(node, child, hold && node === old);
    else if (node.data !== textOf(child)) node.data = textOf(child);
  });
  while (parent.childNodes.length > wanted.length) parent.lastChild.remove();
}

const textOf = (child) => (child == null || child === false ? "" : String(child));

function fits(node, child) {
  return child?.tag ? node.localName === child.tag && node.props?.key === child.props.key : node instanceof Text;
}

function create(parent, child) {
  if (!child?.tag) return new Text();
  const drawn = child.tag === "svg" || parent.namespaceURI === SVG;
  return drawn ? document.createElementNS(SVG, child.tag) : document.createElement(child.tag);
}

function update(element, { props, children }, hold) {
  const before = element.props ?? {};
  element.props = props;
  for (const name of Object.keys({ ...before, ...props })) {
    const value = props[name];
    if (value === before[name] || NOT_ATTRIBUTES.has(name)) continue;
    if (name.startsWith("on")) element[name] = value ?? null;
    else if (value == null || value === false) element.removeAttribute(name);
    else element.setAttribute(name, value === true ? "" : value);
  }
  for (const name of Object.keys({ ...before.style, ...props.style })) {
    element.style.setProperty(name, props.style?.[name] ?? "");
  }
  patch(element, children, hold);
  if (!hold) showValue(element, props);
}

/** Text that is being typed is left alone. A `sticky` field also keeps text that the server refused. */
function showValue(element, props) {
  if ("checked" in props) element.checked = props.checked;
  if (!("value" in props) || element === typedIn) return;
  const value = textOf(props.value);
  const differs = element.value !== value || element.localName === "option";
  if (differs && (!props.sticky || element.shown !== value)) element.value = value;
  element.shown = value;
}

let typedIn = null;
addEventListener(
  "input",
  ({ target }) => (typedIn = target.matches("select, [type=checkbox], [type=radio]") ? null : target),
  true,
);
for (const type of ["focusout", "change"]) addEventListener(type, () => (typedIn = null), true);

/** Lets the next redraw replace what was typed in the focused field. */
export function releaseField() {
  typedIn = null;
}

/** Sends what was typed in a field that waits for Enter, before something else takes the field away. */
export function commitField() {
  document.activeElement.dispatchEvent(new Event("change"));
}

/** A cell's `onpaste`. A block from a spreadsheet goes to `take`, and a single value is left to the browser. */
export const pasting = (take) => (event) => {
  const text = event.clipboardData.getData("text/plain").replace(/[\r\n]+$/, "");
  if (!/[\t\r\n]/.test(text)) return;
  event.preventDefault();
  releaseField();
  take(text);
};
