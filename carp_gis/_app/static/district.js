// The first step: the district, by its name, from a file or drawn.

import { el } from "../map/dom.js";
import { count, km, span } from "../map/format.js";
import { unpackLine } from "../map/geometry.js";
import { map } from "./chart.js";
import { field } from "./fields.js";
import { fileButton, itemRows } from "./files.js";
import { following, outline } from "./overlay.js";
import { button, form, hint, problemLine, textBox } from "./parts.js";
import { ask, say } from "./server.js";
import { edit, problemOf, refresh, report, session } from "./session.js";
import { toolStarter } from "./tools.js";

const search = { isBusy: false, name: "", places: [], shown: 0 };
const isChosen = () => session.state?.items.place.length || session.state?.items.area.length;
export const hasOutlines = () => search.places.length > 0 && !isChosen();

function ringsOf(place) {
  return place.rings.map((ring) => {
    const { points } = unpackLine(ring, (lon, lat) => [lat, lon]);
    return Array.from({ length: points.length / 2 }, (_, at) => [points[2 * at], points[2 * at + 1]]);
  });
}

following(() => hasOutlines() && [search.name, search.shown], (_, group) => {
  search.places.forEach((place, at) => {
    const shape = outline(ringsOf(place), at === search.shown ? { weight: 3, fillOpacity: 0.15 } : { color: "#8a949c", fillOpacity: 0.05 }).addTo(group);
    if (at !== search.shown) return;
    map.invalidateSize().fitBounds(shape.getBounds(), { padding: [50, 50], animate: false });
    L.tooltip({ permanent: true, direction: "center" }).setLatLng(shape.getBounds().getCenter()).setContent(el("b", place.name.split(",")[0])).addTo(group);
  });
});

/** Only a press of the button or of Enter asks, as Nominatim forbids a search at each key. */
async function find(own) {
  const name = own.querySelector("input").value.trim();
  if (!name || search.isBusy) return;
  Object.assign(search, { isBusy: true, places: [], shown: 0, name });
  session.refusal = null;
  refresh();
  search.places = await ask("search", {}, { name, project: session.id }).catch((error) => report(error, "place")) ?? [];
  search.isBusy = false;
  refresh();
  document.getElementById("place-0")?.focus();
}

async function choose(at) {
  const name = search.places[at].name.split(",")[0];
  if (!await edit("ChooseDistrict", { name: search.name, pick: at + 1 }, { field: "place", name })) return;
  search.places = [];
  refresh();
}

function placeRow({ name, km2, about }, at) {
  const [own, ...rest] = name.split(",");
  const row = el("button.place", { id: `place-${at}`, onclick: () => choose(at) },
    el("b", own), el("small", `${km2 < 10 ? km2.toFixed(1) : count(km2)} km² · ${rest.join(",") || about}`), el("span", say("use_this")));
  row.onfocus = row.onmouseenter = () => {
    search.shown = at;
    refresh();
  };
  return el("li", row);
}

export function districtStep() {
  const { state } = session, rows = ["place", "area", "osm", "network"].flatMap((option) => itemRows(option, "ring"));
  return [
    rows.length > 0 && el("ul.rows", { id: "district-items" }, rows),
    !isChosen() && form(".inline", find,
      textBox("place", "", { placeholder: say(rows.length ? "name_in_file" : "district_example"), ariaLabel: say("district_name") }),
      el("button.button.primary", { id: "find", disabled: search.isBusy }, say(search.isBusy ? "searching" : "search"))),
    problemLine(problemOf("place", "area", "osm", "network")),
    hasOutlines() && el("ul.places", { id: "places" }, search.places.map(placeRow)),
    el(".inline", { id: "district-ways" },
      fileButton(say("map_file"), "district", { id: "map-file", look: ".small" }),
      button(say("draw_district"), toolStarter("area"), { id: "draw-district", look: ".small", sign: "ring" })),
    !state?.hasDistrict && hint(say("district_hint")),
    state?.hasDistrict && field("roads"),
    state?.toSpray > 0 && el("p.sum", { id: "to-spray" }, el("i"), say("to_spray", { length: km(state.toSpray) })),
    state?.outOfReach >= 50 && hint(say("out_of_reach", { length: span(state.outOfReach) })),
  ].filter(Boolean);
}
