// The side panel of a network: its limits, its parameters, and the rest of what its file can say.

import { edit, type } from "../commands.js";
import { h } from "../dom.js";
import { iconButton } from "../icons.js";
import { at, keysAt, listed } from "../lookup.js";
import { completing } from "../panels/completion.js";
import {
  addButton,
  chips,
  dropdown,
  expressionInput,
  field,
  hint,
  nameInput,
  PLAIN,
  removeButton,
  section,
  textInput,
  yamlInput,
} from "../panels/fields.js";
import { focusField } from "../selection.js";
import { store, update } from "../store.js";
import { faultsAt, marked, networkVerdict, placeOf } from "./problems.js";
import { focusCell } from "./sites.js";
import { tabs } from "./tabs.js";

const PANELS = {
  limits: ["Limits", limitsPanel],
  parameters: ["Parameters", parametersPanel],
  about: ["Network", aboutPanel],
};
const PANEL_OF = {
  parameters: "parameters",
  site_parameters: "parameters",
  scenarios: "parameters",
  encoding: "about",
};
let current = "limits";
let begun = null; // the place of a new limit, which has its field at once and enters the model with its first letter

export const networkPanel = () => [
  tabs("Settings of the network", PANELS, current, (name) => ((current = name), update())),
  h("div.panel", { key: `network ${current}`, role: "tabpanel" }, PANELS[current][1]()),
];

export const networkStatus = () => networkVerdict(reveal);

function reveal({ path = [], row }) {
  const [key, ...rest] = path;
  if (key === "sites" && rest.length) return focusCell(...rest.map(Number));
  if (row != null) focusCell(row, 0);
  else if (key === "sites" || key === "each_site") update({ tab: key === "sites" ? "node" : "agents" });
  if (!key || key === "sites" || key === "each_site") return;
  current = PANEL_OF[key] ?? "limits";
  focusPath(path);
}

const focusPath = (path) => focusField(`[data-path="${CSS.escape(placeOf(path))}"]`, { all: false });

function limitsPanel() {
  const { decisions, opponents } = store.model.sheet.site;
  const shared = listed(at(["shared"])).map(String);
  const share = (value) => edit("put", { path: ["shared"], value });
  return [
    section(
      "Across the sites",
      hint("Add over the sites with sum(…), as in sum(cost) <= budget."),
      limitList(["constraints"], at(["constraints"]), "across the sites"),
    ),
    section("At each site", limitList(["site_constraints"], at(["site_constraints"]), "at each site")),
    section(
      "The same at every site",
      chips(shared, decisions, {
        label: "Add a decision that is the same at every site",
        add: (name) => share([...shared, name]),
        remove: (name) => share(shared.filter((other) => other !== name)),
      }),
      faultsAt(["shared"]),
    ),
    section(
      "Opponents who roam",
      hint("One who roams spreads a limited effort over all the sites. Otherwise each site has its own."),
      [...new Set([...opponents, ...keysAt(["roaming"])])].map(roamer),
      faultsAt(["roaming"]),
    ),
    section(
      "Payoff that belongs to no site",
      expressionInput(["utility"], { placeholder: "0", "aria-label": "Payoff of no site", ...marked(["utility"]) }),
      faultsAt(["utility"]),
    ),
  ];
}

function limitList(path, written, where) {
  const limits = [...listed(written)];
  if (begun === placeOf([...path, limits.length])) limits.push("");
  else if (begun === placeOf([...path, limits.length - 1])) begun = null;
  const row = (value, index) => {
    const send = (text) => type("limit", { path, index, text }, [...path, index]);
    const label = `limit ${index + 1} ${where}`;
    const props = { ...PLAIN, rows: 1, value, "aria-label": label, ...marked([...path, index]), ...completing(send) };
    const remove = iconButton("close", `Remove ${label}`, () => ((begun = null), edit("limit", { path, index })));
    return h("div", null, h("div.row", null, h("textarea.expression", props), remove), faultsAt([...path, index]));
  };
  const add = () => {
    const place = [...path, listed(written).length];
    begun = placeOf(place);
    focusPath(place);
  };
  return [h("div", null, limits.map(row)), addButton(`Add a limit ${where}`, add), faultsAt(path)];
}

function roamer(agent) {
  const path = ["roaming", agent];
  const roams = keysAt(["roaming"]).includes(agent);
  const onchange = () => (roams ? edit("remove", { path }) : edit("put", { path, value: { constraints: [] } }));
  const limits = Array.isArray(at(path)) ? at(path) : at([...path, "constraints"]);
  return h(
    "div",
    null,
    h("label.tick", null, h("input", { type: "checkbox", checked: roams, onchange }), `${agent} roams`),
    roams && limitList([...path, "constraints"], limits, `for ${agent}`),
  );
}

function parametersPanel() {
  const { site, texts } = store.model.sheet;
  const row = (key, title) => (name) => {
    const path = [key, name];
    const value = expressionInput(path, { "aria-label": `Value of ${name}`, ...marked(path) });
    return h("div.parameter", null, h("div.row", null, title(path), value, removeButton(name, path)), faultsAt(path));
  };
  const add = async () => {
    const outcome = await edit("add", { path: ["parameters"], stem: "parameter", value: 1 });
    if (outcome) focusField(".own .parameter:last-child .name");
  };
  const unset = Object.keys(site.parameters).filter((name) => !keysAt(["site_parameters"]).includes(name));
  const set = async (name) => {
    const path = ["site_parameters", name];
    const inTable = store.model.sheet.grid?.columns.some(({ key }) => key === name.toLowerCase());
    if (name && (await edit("type_in", { path, text: inTable ? name : site.parameters[name] }))) focusPath(path);
  };
  return [
    section(
      "Of the network",
      hint("Named numbers, such as a budget."),
      h("div.own", null, keysAt(["parameters"]).map(row("parameters", (path) => nameInput(path, "Parameter's name")))),
      addButton("Add a parameter", add),
    ),
    section(
      "Set at each site",
      hint("Parameters of the site model, as formulas of the columns and of the parameters above."),
      h("div", null, keysAt(["site_parameters"]).map(row("site_parameters", ([, name]) => h("code", null, name)))),
      dropdown("", [["", "+ set a parameter"], ...unset.map((name) => [name, name])], set, {
        class: "adder",
        "aria-label": "Set a parameter at each site",
      }),
    ),
    section(
      "Scenarios",
      hint("Named sets of other values, a line each, as in lean: {budget: 10}. Choose one under Results."),
      yamlInput(["scenarios"], texts.scenarios, "Scenarios as text"),
      faultsAt(["scenarios"]),
    ),
  ];
}

function aboutPanel() {
  const { site, texts } = store.model.sheet;
  return [
    field("Title", textInput(["title"], { placeholder: "My network" })),
    field("Description", textInput(["description"], { rows: 3 }, "textarea")),
    field("Unit of the payoff", textInput(["unit"], { placeholder: site.unit || "such as thousand euros" })),
    field("Source", textInput(["source"], { rows: 1 }, "textarea")),
    field(
      "Encoding",
      textInput(["encoding"], { placeholder: "UTF-8", ...marked(["encoding"]) }),
      "That of a CSV table which is not UTF-8, such as windows-1251.",
    ),
    site.home === "inside" &&
      section("The site model", yamlInput(["each_site"], texts.each_site, "The site model as text")),
  ];
}
