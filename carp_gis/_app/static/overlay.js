// What the app draws over the plan: the marks, the handles of depots and taps, and where an error lies.

import { el } from "../map/dom.js";
import { chart, map } from "./chart.js";
import { icon } from "./parts.js";
import { ask, say } from "./server.js";
import { edit, here, onChange, session } from "./session.js";
import { openTable } from "./table.js";

map.createPane("marks").style.cssText = "z-index: 450; pointer-events: none";
const renderer = L.svg({ pane: "marks" });

export const latLngs = (line) => line.map(([lon, lat]) => [lat, lon]);
export const spotOf = (latLng) => [latLng.wrap().lng, latLng.lat];
export const stroke = (lines, style) => L.polyline(lines.map(latLngs), { renderer, interactive: false, ...style });
export const outline = (rings, style) => L.polygon(rings, { renderer, interactive: false, color: "#0a62a3", weight: 2, ...style });
export const showLines = (lines) => map.fitBounds(L.latLngBounds(lines.flatMap(latLngs)), { padding: [80, 80], maxZoom: 17 });

/** A layer that is filled anew whenever what `source` gives is another. */
export function following(source, fill) {
  const group = L.layerGroup().addTo(map);
  let last;
  onChange(() => {
    const value = source(), text = JSON.stringify(value);
    if (text === last) return;
    last = text;
    group.clearLayers();
    if (value) fill(value, group);
  });
}

/** Whether a mark holds on the day that the map shows, or else on any of the plan's. */
export function holds({ days, start_date: first, end_date: last }, shownDay) {
  return !days || session.state.days.some(({ day, date }) => (
    days.includes(day) && first <= date && date <= last && (!shownDay || day === shownDay)));
}

function markStyles({ kind, spray }) {
  if (kind === "closed") return [{ color: "#c1121f", weight: 9, lineCap: "butt" }, { color: "#fff", weight: 5, dashArray: "5 6", lineCap: "butt" }];
  if (spray === "no") return [{ color: "#fff", weight: 7 }, { color: "#5b646c", weight: 4, dashArray: "1 7" }];
  return [{ color: "#1d2329", weight: 15, opacity: 0.16 }];
}

function drawMarks(marks, group) {
  for (const mark of marks) for (const style of markStyles(mark)) stroke(mark.lines, style).addTo(group);
}

function handle({ at }, sign, title, move) {
  const html = el(`.handle.of-${sign}`, icon(sign));
  const marker = L.marker(latLngs([at])[0], { draggable: true, title, icon: L.divIcon({ html, className: "", iconSize: [24, 24], iconAnchor: [12, 6] }) });
  return marker.on("dragend", async () => await move(spotOf(marker.getLatLng())) || marker.setLatLng(latLngs([at])[0]));
}

function drawHandles([depots, taps], group) {
  for (const depot of depots) {
    handle(depot, "truck", say("drag_depot"), (at) => edit("PlaceDepot", { at, index: depot.index })).addTo(group);
  }
  for (const tap of taps) {
    const { index, line, name } = tap;
    handle(tap, "tap", say("drag_tap", { name: name || say("tap") }), (at) => edit("PlaceTap", { at, index, line }))
      .on("click", () => line && openTable("refill", { index, line })).addTo(group);
  }
}

/** The lines that an error is about: those of one of the marks, or of a street that it names. */
export async function linesOf({ is_mark: isMark, table, row, street }) {
  const mark = isMark && session.state.marks.find(({ kind, index }) => kind === table && index === row - 1);
  if (mark) return mark.lines;
  const found = street && await ask(here("pick"), {}, [{ street }]).catch(() => null);
  return found ? found.all.flatMap((stretch) => stretch.lines) : [];
}

async function drawProblem(problem, group) {
  const lines = await linesOf(problem);
  if (!lines.length || session.state.problem?.text !== problem.text) return;
  const longest = lines.reduce((a, b) => (b.length > a.length ? b : a));
  stroke(lines, { color: "#c1121f", weight: 16, opacity: 0.35 }).addTo(group);
  L.tooltip({ permanent: true, direction: "top", className: "at-fault", opacity: 1 })
    .setLatLng(latLngs(longest)[longest.length >> 1]).setContent(el("span", problem.text)).addTo(group);
}

export function followMarks() {
  following(() => session.state?.marks.filter((mark) => holds(mark, chart.model?.picked.day)), drawMarks);
  following(() => session.state && [session.state.depots, session.state.taps], drawHandles);
  following(() => session.state?.problem, drawProblem);
}
