// Putting the parts together. Each part is a module that is given all that it needs, but for Leaflet's
// global `L`. So another page can use any of them, or show one plan after another on the same map.

import { followAddress } from "./address.js";
import { planCanvas } from "./drawing.js";
import { inspectorOf } from "./inspect.js";
import { legendOf } from "./legend.js";
import { planModel } from "./model.js";
import { panelOf } from "./panel.js";
import { playbackOf } from "./playback.js";
import { streetSearch } from "./search.js";
import { backgroundOf } from "./tiles.js";
import { timelineOf } from "./timeline.js";
import { viewportOf } from "./viewport.js";
import { dayPicker } from "./week.js";

/** Show a plan on a Leaflet map, with its panel and its timeline at the end of `host`.
 * Return its model, a function that draws it again, and one that takes all of it away.
 * With `stay`, the map is not moved to the plan. `onStreet` is told the name of a street that the search has
 * found. `onClick` takes the clicks on the map, each with the side that is there, if any. */
export function showPlan(map, data, host = document.body, { stay, onStreet, onClick } = {}) {
  const model = planModel(data), { plan, picked } = model, viewport = viewportOf(map, model);
  const background = backgroundOf(map, plan, () => redraw()), { tiles } = background;
  const { canvas, redraw } = planCanvas(model, viewport, tiles);
  const timeline = timelineOf(model), inspector = inspectorOf(model, viewport);
  const playback = playbackOf(model, viewport, timeline.showTime);
  const panel = panelOf(model, viewport, playback, [...streetSearch(model, viewport, redraw, onStreet), dayPicker(model)]);
  const controls = [legendOf(model, map, tiles, redraw), L.control.scale({ imperial: false })];
  const showPicked = () => viewport.show(pickedLines(model));
  const pointer = pointerEvents(model, inspector, playback, onClick), ending = new AbortController();

  host.append(panel.element, timeline.element);
  map.invalidateSize({ pan: !stay }).on(pointer);
  for (const control of controls) control.addTo(map);
  background.add();

  model.onPick((how) => {
    inspector.hide();
    playback.stop();
    host.classList.toggle("one-trip", !!picked.trip);
    const hasMoved = !how.stay && moves(map, showPicked); // a map that moves is drawn again anyway
    if (!map.hasLayer(canvas)) canvas.addTo(map);
    else if (!hasMoved) redraw();
    panel.fill();
    timeline.mark();
    playback.rewind();
  });
  followAddress(model, ending.signal, stay);
  followKeys(model, ending.signal);
  followPrinting(map, host, showPicked, ending.signal);

  function remove() {
    ending.abort();
    inspector.hide();
    playback.stop();
    map.off(pointer);
    for (const part of [panel.element, timeline.element, canvas, background, ...controls]) part.remove();
    host.classList.remove("one-trip");
  }
  return { model, redraw, remove };
}

function pickedLines({ picked, isPicked, trips, legs, unserved }) {
  return picked.truck?.trips.length ? trips.filter(isPicked).flatMap((trip) => trip.legs) : [...legs, ...unserved];
}

/** Whether doing this moves the map. */
function moves(map, action) {
  let hasMoved = false;
  const notice = () => (hasMoved = true);
  map.on("moveend", notice);
  action();
  map.off("moveend", notice);
  return hasMoved;
}

function pointerEvents({ picked, pick, isWeekView }, { sideAt, inspect, hide }, playback, onClick) {
  return {
    mousemove: (event) => !event.originalEvent.buttons && inspect(event, 8),
    mouseout: hide,
    zoomstart: hide,
    zoomend: playback.place,
    click(event) {
      const side = sideAt(event.layerPoint, 14)?.line, trip = side?.trip;
      if (onClick) return onClick(event, side);
      if (trip && trip !== picked.trip && !isWeekView()) pick(trip.truck, trip, { stay: true });
      inspect(event, 14);
    },
  };
}

function followKeys({ picked, pick, stepTrip }, signal) {
  addEventListener("keydown", (event) => {
    if (event.defaultPrevented || event.target.closest?.("input:not([type=checkbox]), select, dialog") || event.altKey || event.ctrlKey || event.metaKey) return;
    const by = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 }[event.key];
    if (by) stepTrip(by);
    else if (event.key === "Escape") pick(picked.trip && picked.truck);
    else return;
    event.preventDefault();
  }, { signal });
}

/** On paper the map has another size, and must be drawn for it before the page is taken. */
function followPrinting(map, host, showPicked, signal) {
  function relayout(printing) {
    host.classList.toggle("printing", printing);
    map.invalidateSize({ animate: false });
    showPicked();
  }
  addEventListener("beforeprint", () => relayout(true), { signal });
  addEventListener("afterprint", () => relayout(false), { signal });
}
