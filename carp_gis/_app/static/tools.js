// What a click on the map does: it selects a street, unless a tool is chosen.

import { el } from "../map/dom.js";
import { background, chart, map } from "./chart.js";
import { following, outline, spotOf } from "./overlay.js";
import { button, tick } from "./parts.js";
import { clearSelection, followSelection, hasSelection, select } from "./selection.js";
import { say } from "./server.js";
import { edit, onChange, refresh, session, show, view } from "./session.js";

const REACH_PX = 14, FREEHAND_STEP_PX = 8;
let corners = [], depotIndex = 0, hasAskedForDepot = false, ignoresClick = false;
const isDrawing = () => view.tool === "ring" || view.tool === "area";

/** `depot`, `tap`, `ring` (round streets), `area` (the district) or null. */
export function chooseTool(tool, index = 0) {
  [corners, depotIndex] = [[], index];
  view.tool = tool;
  for (const handler of [map.doubleClickZoom, map.dragging]) handler.enable();
  if (isDrawing()) map.doubleClickZoom.disable();
  if (tool === "ring") map.dragging.disable();
  if (tool) clearSelection();
  if (tool !== "area") background.remove();
  refresh();
}

/** After a key, the map takes the focus, so that the keys go on there. */
export const toolStarter = (tool, index) => (event) => {
  chooseTool(tool, index);
  if (!event.detail) map.getContainer().focus();
};

function finishDrawing() {
  const { tool } = view, ring = corners.map(spotOf);
  if (ring.length < 3) return;
  chooseTool(null);
  if (tool === "area") edit("DrawArea", { ring }, { field: "area" });
  else select({ ring });
}

function addCorner({ latlng, containerPoint }) {
  const isAt = (corner) => corner && map.latLngToContainerPoint(corner).distanceTo(containerPoint) < 10;
  if (corners.length > 2 && (isAt(corners[0]) || isAt(corners.at(-1)))) return finishDrawing();
  corners = [...corners, latlng];
  refresh();
}

function onClick(event, side) {
  const { tool } = view, at = spotOf(event.latlng), index = depotIndex;
  if (ignoresClick) return;
  if (isDrawing()) return addCorner(event);
  if (tool) chooseTool(null);
  if (tool === "depot") edit("PlaceDepot", { at, index }, { field: "depot" });
  else if (tool === "tap") edit("PlaceTap", { at }, { field: "refill" });
  else if (chart.model) {
    const reach = map.containerPointToLatLng(event.containerPoint.add([REACH_PX, 0])).distanceTo(event.latlng);
    select({ at, reach_m: Math.min(5000, reach), street: side?.street }, { adds: event.originalEvent.shiftKey, trip: side?.trip });
  }
}

/** A ring may also be drawn in one stroke. */
function followStroke(down) {
  if (view.tool !== "ring" || corners.length) return;
  let last = down.containerPoint;
  function move({ containerPoint, latlng }) {
    if (containerPoint.distanceTo(last) < FREEHAND_STEP_PX) return;
    [corners, last] = [[...(corners.length ? corners : [down.latlng]), latlng], containerPoint];
    refresh();
  }
  map.on("mousemove", move);
  addEventListener("mouseup", () => {
    map.off("mousemove", move);
    if (!corners.length) return;
    finishDrawing();
    ignoresClick = true; // that of this very stroke
    setTimeout(() => (ignoresClick = false));
  }, { once: true });
}

/** Enter clicks the middle of the map. */
function onKey(originalEvent) {
  if (originalEvent.key !== "Enter" || originalEvent.target !== map.getContainer()) return;
  const latlng = map.getCenter(), layerPoint = map.latLngToLayerPoint(latlng);
  originalEvent.preventDefault();
  map.fire("click", { latlng, layerPoint, containerPoint: map.getSize().divideBy(2), originalEvent });
}

/** The second step begins by itself, once there are roads to click on. */
function askForDepot() {
  const { state } = session;
  if (hasAskedForDepot || !chart.model || view.tool) return;
  hasAskedForDepot = true;
  if (state.hasPlan || state.job?.kind === "plan" || state.items.depot.length) return;
  chooseTool("depot");
  if (document.activeElement === document.body) map.getContainer().focus();
}

export function followTools() {
  Object.assign(chart, { onClick, onStreet: (street) => select({ street }) });
  map.on("mousedown", followStroke).getContainer().addEventListener("keydown", onKey);
  following(() => corners, (ring, group) => {
    if (ring.length) outline(ring, { dashArray: "6 4" }).addTo(group);
    for (const corner of ring.length < 20 ? ring : []) outline([corner, corner], { weight: 9 }).addTo(group);
  });
  followSelection();
  onChange(askForDepot);
  onChange(() => (map.getContainer().dataset.tool = view.tool ?? ""));
}

function showBackground(isOn) {
  map[isOn ? "addLayer" : "removeLayer"](background);
  refresh();
}

export function toolBar() {
  const { state } = session, { tool } = view;
  if (tool) {
    return el(".prompt", { id: "prompt" }, el("b", say(`prompt_${tool}`)),
      tool === "area" && tick("background", say("background"), map.hasLayer(background), showBackground),
      isDrawing() && button(say("finish"), finishDrawing, { look: ".primary.small", disabled: corners.length < 3 }),
      button(say("cancel"), () => chooseTool(null), { look: ".small" }));
  }
  return chart.model && state.job?.kind !== "plan" && el(".tools", { id: "tools" },
    button(say("draw_round"), toolStarter("ring"), { id: "tool-ring", sign: "ring" }),
    button(say("add_tap"), toolStarter("tap"), { id: "tool-tap", sign: "tap" }),
    state.hasPlan && button(say("truck_out"), () => show({ dialog: "out" }), { id: "tool-out", sign: "truck" }),
    !hasSelection() && el("p", say(state.hasPlan ? "click_a_street" : "click_before_plan")));
}
