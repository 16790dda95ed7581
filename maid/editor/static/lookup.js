// Reading the document, which may be unfinished or malformed.

import { store } from "./store.js";

export const KINDS = {
  decision: { title: "Decision", about: "A choice that one agent makes." },
  chance: { title: "Chance", about: "Something uncertain, as the advised agent sees it." },
  utility: { title: "Utility", about: "A part of one agent's payoff. The parts add up." },
  trait: { title: "Trait", about: "A fact that an opponent knows and the advised agent does not." },
  formula: { title: "Formula", about: "A quantity that follows from others." },
};

export const isMapping = (part) => part !== null && typeof part === "object" && !Array.isArray(part);
export const listed = (part) => (Array.isArray(part) ? part : part == null ? [] : [part]);

export function at(path) {
  const step = (part, key) =>
    part !== null && typeof part === "object" && Object.hasOwn(part, key) ? part[key] : undefined;
  return path.reduce(step, store.model.document);
}

export const keysAt = (path) => (isMapping(at(path)) ? Object.keys(at(path)) : []);
export const textAt = (path) =>
  typeof at(path) === "object" && at(path) ? JSON.stringify(at(path)) : String(at(path) ?? "").trim();
export const kindOf = (name) => Object.keys(KINDS).find((kind) => at(["nodes", name, kind]) !== undefined) ?? "formula";
export const agentNamed = (name) => store.model.picture.agents.find((agent) => agent.name === name);
export const labelOf = (name) => textAt(["nodes", name, "label"]) || name;

export function supported() {
  const agents = keysAt(["agents"]);
  return agents.length === 1 ? agents[0] : agents.find((name) => at(["agents", name, "supported"]) === true);
}

export const ownerOf = (name) => at(["nodes", name, "agent"]) ?? (keysAt(["agents"]).length === 1 ? supported() : null);

export const problemsOf = (kind, name) =>
  (store.check?.problems ?? []).filter((problem) => problem.kind === kind && problem.name === name);
