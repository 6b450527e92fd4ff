// The legend, whose boxes turn the dry driving, the territories, the scraps and the tiles on and off.

import { el } from "./dom.js";

export function legendOf({ plan, say, territories, moved, scraps, picked, onPick }, map, tiles, redraw) {
  const row = (mark, text) => el("div", el(`i.key.${mark}`), text);
  const option = (text, checked, onchange) => el("label", el("input", { type: "checkbox", checked, onchange }), text);
  const dry = option([el("i.key.dry"), say.dry], false, (event) => {
    picked.dry = event.target.checked;
    redraw();
  });
  onPick(() => Object.assign(dry.firstChild, { disabled: !!picked.truck, checked: picked.dry || !!picked.truck }));
  const box = el("details.legend", { open: innerWidth > 700 }, el("summary", say.legend),
    row("wet", say.spraying), dry, row("lost", say.unserved), row("edge", say.boundary),
    territories.length ? option([el("i.key.land"), say.territories], true, (event) => {
      picked.territories = event.target.checked;
      redraw();
    }) : "",
    scraps.length ? option([el("i.key.scrap"), say.scrap], true, (event) => {
      picked.scraps = event.target.checked;
      redraw();
    }) : "",
    moved.length ? row("moved", say.moved) : "",
    plan.refills.length ? row("water", say.refill) : "",
    tiles && option(say.tiles, true, (event) => {
      map[event.target.checked ? "addLayer" : "removeLayer"](tiles);
      redraw();
    }));
  L.DomEvent.disableClickPropagation(box);
  return Object.assign(L.control({ position: "topright" }), { onAdd: () => box });
}
