// The drawing of a check. What was missed lies on top, and is the boldest.

import { isMissed } from "./check-model.js";
import { canvasOf, drawRoads, drawStreetNames, streetsIn } from "./drawing.js";
import { onScreen, overlaps } from "./geometry.js";
import { badge, drawArrows, labeller, stroke } from "./pen.js";

/** The kinds of line that this check has, the lowest first. A width is a share of that of a plan's routes. */
export function kindsOf(model) {
  const { plan, say } = model, passes = (test) => (from) => from.passes.filter(test);
  return [
    { key: "later", title: say.later, colour: "#9aa3ab", width: 0.8, dashes: [4, 3], lines: passes((pass) => pass.later) },
    { key: "done", title: plan.spray_column ? say.done : say.done_as_driven, colour: "#5aa9cf", width: 0.8, lines: passes((pass) => pass.by) },
    { key: "outside", title: say.outside_hours, colour: "#6a3d9a", width: 1.1, lines: passes((pass) => pass.outsideHours) },
    { key: "fast", title: say.too_fast, colour: "#f0b000", width: 1.1, lines: passes((pass) => pass.tooFast) },
    { key: "track", title: say.track, colour: "#1d2329", width: 0.3, lines: (from) => from.tracks },
    { key: "silence", title: say.silence, colour: "#1d2329", width: 0.5, dashes: [3, 4], lines: (from) => from.silences },
    { key: "missed", title: say.missed, colour: "#d11422", width: 1.5, lines: passes(isMissed) },
  ].filter((kind) => kind.key === "missed" || kind.lines(model).length);
}

/** The Leaflet layer that draws the check, and a function that draws it again. */
export function checkCanvas(model, { currentView, sideOnScreen }, tiles) {
  const { plan, say, picked, project } = model, kinds = kindsOf(model);

  function drawKind(pen, view, { key, colour, width, dashes, lines }) {
    const own = lines(model.shown()).filter((line) => overlaps(line.box, view.box));
    const onMap = own.map((line) => (key === "silence" ? onScreen(line, view) : sideOnScreen(line, view)));
    stroke(pen, onMap, colour, Math.max(1, width * view.width), dashes);
    if (key === "missed" && view.zoom >= 14.5) drawArrows(pen, onMap, colour, view.width + 2, 110);
    if (key === "track" && view.zoom >= 15) drawArrows(pen, onMap, colour, 4.5, 120);
    for (const [x, y] of key === "silence" ? onMap : []) {
      Object.assign(pen, { fillStyle: "#fff", strokeStyle: colour, lineWidth: 1.5 }).setLineDash([]);
      pen.beginPath();
      pen.arc(x, y, 3.5, 0, 2 * Math.PI);
      pen.fill();
      pen.stroke();
    }
  }

  return canvasOf((pen) => {
    const view = currentView(), label = labeller(pen), streets = streetsIn(view, model.roads);
    pen.lineJoin = "round";
    drawRoads(pen, view, tiles?.replaceRoads ? [] : streets, model.outline);
    stroke(pen, picked.marked.map((line) => onScreen(line, view)), "#ffe14d", 2 * view.bold + 10);
    // A truck that is picked always shows its track.
    for (const kind of kinds) if (!picked.hidden.has(kind.key) || (kind.key === "track" && picked.truck)) drawKind(pen, view, kind);
    for (const [x, y] of plan.depots.map((point) => project(...point))) {
      badge(pen, label, x * view.scale - view.x, y * view.scale - view.y, say.depot, "#111", "#fff", "#fff", 3);
    }
    if (view.zoom >= 13.5) drawStreetNames(pen, view, streets, label);
  });
}
