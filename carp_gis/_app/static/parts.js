// The small parts that the page is made of.

import { el } from "../map/dom.js";
import { say } from "./server.js";

const ICONS = {
  undo: "M9 14 4 9l5-5M4 9h10a6 6 0 0 1 0 12h-3",
  redo: "m15 14 5-5-5-5M20 9H10a6 6 0 0 0 0 12h3",
  close: "M6 6l12 12M18 6 6 18",
  plus: "M12 5v14M5 12h14",
  search: "M17 10.5a6.5 6.5 0 1 1-13 0 6.5 6.5 0 0 1 13 0M15.5 15.5 20 20",
  file: "M6 3h8l5 5v13H6zM14 3v5h5",
  table: "M4 5h16v14H4zM4 10h16M10 5v14",
  ring: "M5 9l7-5 8 5-3 10H8z",
  pin: "M12 21c4-5 7-8 7-11a7 7 0 0 0-14 0c0 3 3 6 7 11M12 10h.01",
  tap: "M12 3c3.5 4.5 6 7.5 6 11a6 6 0 0 1-12 0c0-3.5 2.5-6.5 6-11",
  truck: "M3 16V6h11v10M14 9h4l3 4v3h-2M9 16h6M9 17a2 2 0 1 1-4 0 2 2 0 0 1 4 0M19 17a2 2 0 1 1-4 0 2 2 0 0 1 4 0",
  barred: "M21 12a9 9 0 1 1-18 0 9 9 0 0 1 18 0M7.5 12h9",
  print: "M7 8V3h10v5M7 17H4V8h16v9h-3M7 13h10v8H7z",
  download: "M12 4v11M7 11l5 5 5-5M5 20h14",
  folder: "M3 6h7l2 2h9v11H3z",
  done: "m5 13 4 4L19 7",
  next: "M5 12h14M13 6l6 6-6 6",
};

export function icon(name) {
  const [svg, path] = ["svg", "path"].map((tag) => document.createElementNS("http://www.w3.org/2000/svg", tag));
  svg.setAttribute("viewBox", "0 0 24 24");
  svg.setAttribute("class", "icon");
  svg.ariaHidden = true;
  path.setAttribute("d", ICONS[name]);
  svg.append(path);
  return svg;
}

/** `look` is classes such as ".primary". `sign` names an icon. */
export const button = (text, onclick, { look = "", sign, ...more } = {}) => (
  el(`button.button${look}`, { type: "button", onclick, ...more }, sign && icon(sign), text));

export const iconButton = (sign, title, onclick, more) => button("", onclick, { look: ".bare", sign, title, ariaLabel: title, ...more });
export const removeButton = (name, onclick) => iconButton("close", say("remove", { name }), onclick);
export const problemLine = (told) => told && el("p.problem", { role: "alert" }, told.text);
export const hint = (text) => text && el("p.hint", text);

export const textBox = (id, value, more) => el("input", { id, type: "text", defaultValue: value ?? "", autocomplete: "off", ...more });

export function list(id, choices, chosen, onchange, more) {
  const select = el("select", { id, onchange: (event) => onchange(event.target.value), ...more },
    choices.map(([value, text]) => el("option", { value }, text)));
  select.value = chosen;
  return select;
}

export const tick = (id, text, checked, onchange) => (
  el("label.tick", el("input", { id, type: "checkbox", checked, onchange: (event) => onchange(event.target.checked) }), el("span", text)));

export const toggle = (text, isOn, onclick, more) => el("button", { type: "button", ariaPressed: isOn, onclick, ...more }, text);
export const labelled = (text, control) => el("label.field", el("span", text), control);

/** A form that is sent by Enter or by its button, and that never leaves the page. */
export const form = (selector, onsubmit, ...children) => el(`form${selector}`, {
  onsubmit(event) {
    event.preventDefault();
    onsubmit(event.target);
  },
}, ...children);
