// Finding a street by its name.

import { el, swatch } from "./dom.js";

const folded = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();

export function streetSearch(model, { show }, redraw, onStreet) {
  const { say, roads, picked, pick, clock, tripTitle } = model;
  const streets = new Map();
  for (const line of [...model.sprayed, ...model.unserved, ...roads]) {
    if (!line.street) continue;
    if (!streets.has(line.street)) streets.set(line.street, { name: line.street, key: folded(line.street), lines: [] });
    streets.get(line.street).lines.push(line);
  }
  const input = el("input", { type: "search", id: "search", placeholder: say.search, ariaLabel: say.search, autocomplete: "off" });
  const results = el(".results");

  function choose(street) {
    picked.street = street;
    input.value = street.name;
    const serving = new Set(street.lines.map((line) => line.trip).filter(Boolean));
    const reasons = new Set(street.lines.map((line) => line.reason).filter(Boolean));
    results.replaceChildren(
      ...[...serving].map((trip) => el("button", { onclick: () => pick(trip.truck, trip, { stay: true }) }, swatch(trip.truck),
        `${tripTitle(trip)} · ${clock(street.lines.find((line) => line.trip === trip).start)}`)),
      ...[...reasons].map((reason) => el("p.lost", `${say.unserved}: ${reason}`)),
      ...(serving.size || reasons.size ? [] : [el("p", say.not_sprayed)]));
    const own = street.lines.filter((line) => line.rank === undefined);
    show(own.length ? own : street.lines);
    redraw();
    onStreet?.(street.name);
  }

  input.oninput = () => {
    const key = folded(input.value.trim());
    const found = key ? [...streets.values()].filter((street) => street.key.includes(key)) : [];
    found.sort((a, b) => (b.key === key) - (a.key === key));
    results.replaceChildren(...found.slice(0, 8).map((street) => el("button", { onclick: () => choose(street) }, street.name)));
    if (key && !found.length) results.append(el("p", say.no_match));
    if (picked.street) {
      picked.street = null;
      redraw();
    }
  };
  input.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && !event.isComposing) results.querySelector("button")?.click();
  });
  return [input, results];
}
