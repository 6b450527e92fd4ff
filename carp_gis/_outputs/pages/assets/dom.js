// Making elements. Names reach the page only as text nodes, so they can never be markup.

import { count, litres } from "./format.js";

/** el("button.wide", { onclick }, "text", child, …) */
export function el(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const node = document.createElement(tag || "div");
  node.classList.add(...classes);
  if (children[0]?.constructor === Object) {
    const { style, ...properties } = children.shift();
    Object.assign(node, properties);
    Object.assign(node.style, style);
  }
  node.append(...children.flat().filter((child) => child || child === 0));
  return node;
}

export const swatch = (truck) => el(`i.swatch.pattern${truck.pattern}`, { style: { backgroundColor: truck.colour } });

export const figures = (...pairs) => el(".figures", pairs.map(([name, value]) => el("div", el("b", value), name)));

/** A bar that shows how much of a tank is used. */
export function gauge(water, tank) {
  return el("span.gauge", el("i", { style: { width: `${(100 * water) / tank}%` } }), el("span", `${count(water)} / ${litres(tank)}`));
}
