// Short messages over the canvas.

export const sentence = (text) => text[0].toUpperCase() + text.slice(1) + (/[.?!]$/.test(text) ? "" : ".");

export function toast(message, kind = "note") {
  const shelf = document.getElementById("toasts");
  const element = Object.assign(document.createElement("button"), {
    className: `toast ${kind}`,
    textContent: kind === "error" ? sentence(message) : message,
    title: "Dismiss",
    onclick: () => element.remove(),
  });
  [...shelf.children].filter((old) => old.textContent === element.textContent).forEach((old) => old.remove());
  shelf.append(element);
  if (kind !== "waiting") setTimeout(() => element.remove(), 1500 + 80 * message.length);
  return element;
}
