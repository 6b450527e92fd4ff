// Asking the map what is under the pointer.

import { el, swatch } from "./dom.js";
import { litres, span } from "./format.js";
import { along, lengthOf, nearestOn, onScreen, overlaps } from "./geometry.js";

/** `sideAt` finds the side at a point, `inspect` also describes it in a tip, and `hide` removes that. */
export function inspectorOf(model, { map, currentView, sideOnScreen }) {
  const { plan, say, trucks, picked, isPicked, clock, tripTitle } = model;
  const tip = L.tooltip({ direction: "top", offset: [0, -8], opacity: 1 });
  const streetName = (line) => line.street || say.unnamed;

  /** Each time in the week that the side at this spot of a leg is sprayed. */
  function visitsOf(line, share) {
    const view = currentView(), p = onScreen(line, view), [x, y, angle] = along(p, share * lengthOf(p));
    return trucks.flatMap((truck) => truck.week).flatMap((trip) => trip.legs).flatMap((leg) => {
      if (!leg.spray || !overlaps(leg.box, line.box)) return [];
      const q = onScreen(leg, view), found = nearestOn(q, x, y);
      const isSame = found.distance < 1.5 && Math.cos(along(q, found.share * lengthOf(q))[2] - angle) > 0.5;
      return isSame ? [{ trip: leg.trip, time: leg.start + found.share * leg.duration }] : [];
    }).filter((visit, i, all) => all.findIndex((other) => other.trip === visit.trip) === i)
      .sort((a, b) => plan.days.indexOf(a.trip.day) - plan.days.indexOf(b.trip.day) || a.time - b.time);
  }

  function sideAt(point, reach) {
    const view = currentView(), x = (point.x + view.x) / view.scale, y = (point.y + view.y) / view.scale;
    const margin = (reach + view.bold) / view.scale, box = [x - margin, y - margin, x + margin, y + margin];
    let best = null, least = Infinity;
    for (const line of [...model.legs, ...model.unserved]) {
      const chosen = line.trip && isPicked(line.trip);
      if (!overlaps(line.box, box) || (line.trip && !line.spray && !(chosen && (picked.truck || picked.dry)))) continue;
      const { distance, share } = nearestOn(sideOnScreen(line, view), point.x, point.y);
      const rank = distance + (line.trip && !chosen ? 4 : 0) + (line.trip && !line.spray ? 1.5 : 0);
      if (distance <= reach && rank < least) [best, least] = [{ line, share }, rank];
    }
    return best;
  }

  function describe({ line, share }) {
    if (!line.trip) return el("div", el("b", streetName(line)), el("div.lost", `${say.unserved}${line.day ? ` · ${model.dayName(line.day)}` : ""}: ${line.reason}`));
    const work = line.spray ? `${say.spraying} ${span(line.length)} · ${litres(line.water)}` : `${say.dry} ${span(line.length)}`;
    const isRepeated = line.spray && (plan.days.length > 1 || plan.periods.length > 1);
    const visits = isRepeated ? visitsOf(line, share) : [{ trip: line.trip, time: line.start + share * line.duration }];
    return el("div", el("b", streetName(line)),
      visits.map(({ trip, time }) => el("div", swatch(trip.truck), `${tripTitle(trip)} · ${clock(time)}`)),
      el("div", work));
  }

  function inspect(event, reach) {
    const found = sideAt(event.layerPoint, reach);
    map.getContainer().style.cursor = found ? "pointer" : "";
    if (found) tip.setContent(describe(found)).setLatLng(event.latlng).addTo(map);
    else tip.remove();
    return found;
  }

  return { sideAt, inspect, hide: () => tip.remove() };
}
