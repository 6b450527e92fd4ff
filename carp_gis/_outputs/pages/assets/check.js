// A check of tracks on a map: putting its parts together, as main.js does for a plan.

import { checkCanvas, kindsOf } from "./check-drawing.js";
import { checkModel } from "./check-model.js";
import { checkPanel } from "./check-panel.js";
import { el } from "./dom.js";
import { nearestOn, overlaps } from "./geometry.js";
import { backgroundOf } from "./tiles.js";
import { viewportOf } from "./viewport.js";

/** Show a check on a Leaflet map, with its panel at the end of `host`. Return its model, and a function that
 * takes all of it away. `extra` stands below the panel's figures. With `stay`, the map is not moved. */
export function showCheck(map, data, host = document.body, { stay, extra } = {}) {
  const model = checkModel(data), viewport = viewportOf(map, model);
  const background = backgroundOf(map, data, () => redraw());
  const { canvas, redraw } = checkCanvas(model, viewport, background.tiles);
  const panel = checkPanel(model, viewport, extra), tip = L.tooltip({ direction: "top", offset: [0, -8], opacity: 1 });
  const controls = [legendOf(model, redraw), L.control.scale({ imperial: false })];

  function inspect(event) {
    const told = aboutWhatIsAt(event.layerPoint, model, viewport);
    if (told) tip.setContent(told).setLatLng(event.latlng).addTo(map);
    else tip.remove();
  }
  const pointer = { mousemove: inspect, click: inspect, mouseout: () => tip.remove() };

  host.append(panel.element);
  map.invalidateSize({ pan: !stay }).on(pointer);
  if (!stay) viewport.show(model.passes.length ? model.passes : model.outline);
  for (const part of [canvas, ...controls]) part.addTo(map);
  background.add();
  model.onPick(panel.fill);
  model.onPick(redraw);
  panel.fill();

  function remove() {
    map.off(pointer);
    for (const part of [panel.element, canvas, tip, background, ...controls]) part.remove();
  }
  return { model, remove };
}

function legendOf(model, redraw) {
  const { say, picked } = model;
  const option = ({ key, title, colour, width, dashes }) => el("label", el("input", {
    type: "checkbox", checked: !picked.hidden.has(key),
    onchange(event) {
      picked.hidden[event.target.checked ? "delete" : "add"](key);
      redraw();
    },
  }), el("i.key", { style: { borderTop: `${Math.max(2, 3 * width)}px ${dashes ? "dashed" : "solid"} ${colour}` } }), title);
  const box = el("details.legend", { open: innerWidth > 700 }, el("summary", say.legend), kindsOf(model).reverse().map(option));
  L.DomEvent.disableClickPropagation(box);
  return Object.assign(L.control({ position: "topright" }), { onAdd: () => box });
}

/** The side that is nearest to a point, with each of its passes. */
function aboutWhatIsAt(point, model, { currentView, sideOnScreen }) {
  const { say, fill, plan } = model, view = currentView(), margin = 12 / view.scale;
  const x = (point.x + view.x) / view.scale, y = (point.y + view.y) / view.scale;
  const near = model.shown().passes.filter((pass) => overlaps(pass.box, [x - margin, y - margin, x + margin, y + margin]))
    .map((pass) => ({ pass, away: nearestOn(sideOnScreen(pass, view), point.x, point.y).distance }));
  const least = Math.min(10, ...near.map(({ away }) => away));
  const passes = near.filter(({ away }) => away <= least + 0.3).map(({ pass }) => pass).sort((a, b) => !!a.by - !!b.by);
  const fate = (pass) => (pass.by ? [
    fill("done_by", { truck: pass.by, time: pass.doneAt }), pass.speed && fill("speed", { speed: Math.round(pass.speed) }),
    pass.tooFast && say.too_fast, pass.outsideHours && say.outside_hours,
  ] : [pass.later ? say.later : say.missed, fill("planned_for", { truck: pass.truck, time: pass.plannedAt })]);
  const row = (pass) => el(pass.by || pass.later ? "div" : "div.lost", [plan.days.length > 1 && plan.days[pass.day].title, ...fate(pass)].filter(Boolean).join(" · "));
  return passes.length > 0 && el("div", el("b", passes[0].street || say.unnamed), passes.slice(0, 8).map(row));
}
