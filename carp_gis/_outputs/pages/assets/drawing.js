// Everything on the map is drawn on one canvas, anew for each view.

import { along, lengthOf, onScreen, overlaps } from "./geometry.js";
import { badge, drawArrows, labeller, stroke } from "./pen.js";

const ROAD_COLOURS = ["#cfcdc6", "#dfddd7", "#e9e7e2"], FADED = "#bcc1c6", WARNING = "#c1121f", MOVED = "#b6f05a", SCRAP = "#7a3e00";

/** A Leaflet layer that `draw` fills, and a function that fills it again. Leaflet's canvas keeps itself in place
 * while the map moves; only its drawing is replaced. */
export function canvasOf(draw) {
  const canvas = new (L.Canvas.extend({ _draw() { draw(this._ctx); } }))({ padding: 0.05 });
  return { canvas, redraw: () => canvas._redraw() };
}

/** The roads that show in this view, each with its line on the screen. */
export const streetsIn = (view, roads) => roads
  .filter((road) => overlaps(road.box, view.box) && view.zoom >= [0, roads.length > 5000 ? 13.25 : 11.5, 14.5][road.rank])
  .map((road) => ({ rank: road.rank, street: road.street, p: onScreen(road, view) }));

export function drawRoads(pen, view, streets, outline) {
  for (const rank of [2, 1, 0]) {
    const lines = streets.filter((road) => road.rank === rank).map((road) => road.p);
    stroke(pen, lines, ROAD_COLOURS[rank], rank ? Math.max(1, view.zoom - 14) : view.width);
  }
  stroke(pen, outline.filter((line) => overlaps(line.box, view.box)).map((line) => onScreen(line, view)), "#8a7fa8", 1.2, [10, 3, 2, 3]);
}

export function drawStreetNames(pen, view, lines, label) {
  const named = new Set();
  pen.font = "11px system-ui, sans-serif";
  for (const { street, p } of lines) {
    const length = street && !named.has(street) && named.size < 120 ? lengthOf(p) : 0;
    const width = length > 40 ? pen.measureText(street).width : Infinity;
    if (length < width * 1.3) continue;
    const [x0, y0] = along(p, (length - width) / 2), [x1, y1] = along(p, (length + width) / 2);
    if (Math.hypot(x1 - x0, y1 - y0) < 0.95 * width) continue;
    const angle = Math.atan((y1 - y0) / (x1 - x0)), lift = view.bold + 8;
    const x = (x0 + x1) / 2 + lift * Math.sin(angle), y = (y0 + y1) / 2 - lift * Math.cos(angle);
    const placed = label(x, y, Math.abs(x1 - x0) + 12, Math.abs(y1 - y0) + 12, () => {
      pen.rotate(angle);
      Object.assign(pen, { strokeStyle: "#f7f6f3", lineWidth: 3, fillStyle: "#555" });
      pen.strokeText(street, 0, 0);
      pen.fillText(street, 0, 0);
    });
    if (placed) named.add(street);
  }
}

/** The Leaflet layer that draws the plan, and a function that draws it again. */
export function planCanvas(model, { currentView, sideOnScreen }, tiles) {
  const { plan, say, trucks, moved, outline, territories, roads, scraps, patterns } = model;
  const { picked, isPicked, isWeekView, shown, project } = model;

  function drawPatterns(pen, view, visible) {
    for (const { lines, colour } of patterns) stroke(pen, visible(lines).map((line) => sideOnScreen(line, view)), colour, view.width);
  }

  function drawRoutes(pen, view, visible) {
    const sides = (lines) => visible(lines).map((line) => sideOnScreen(line, view));
    const width = picked.truck ? view.bold : view.width;
    if (picked.truck) stroke(pen, sides(model.sprayed.filter((leg) => !isPicked(leg.trip))), FADED, view.width * 0.7);
    const lost = sides(model.unserved);
    stroke(pen, lost, picked.truck ? "#e3a9ad" : WARNING, view.width + 1, [2, 2]);
    if (!trucks.length || (isWeekView() && !picked.truck)) return drawPatterns(pen, view, visible);
    const groups = (picked.truck ? [picked.truck] : trucks).map((truck) => {
      const own = truck.trips.filter(isPicked).flatMap((trip) => trip.legs);
      const dry = picked.truck || picked.dry ? sides(own.filter((leg) => !leg.spray)) : [];
      return { truck, dry, wet: sides(own.filter((leg) => leg.spray)) };
    });
    for (const { truck, dry } of groups) stroke(pen, dry, truck.colour, Math.max(1.2, width * 0.45), [6, 4]);
    for (const { truck, wet } of groups) {
      if (picked.truck) stroke(pen, wet, "#fff", width + 1.5);
      stroke(pen, wet, truck.colour, width);
      if (truck.pattern) stroke(pen, wet, "#fff", width * 0.35, truck.pattern === 2 ? [3, 4] : []);
    }
    for (const { truck, dry, wet } of groups) {
      drawArrows(pen, dry, truck.colour, 4.5, 140);
      drawArrows(pen, wet, truck.colour, width + 2, picked.truck ? 80 : 130);
    }
  }

  /** A scrap is too short to see from afar, so it gets a ring. */
  function drawScraps(pen, view, visible) {
    pen.setLineDash([]);
    for (const p of visible(picked.scraps ? scraps : []).map((line) => sideOnScreen(line, view))) {
      const length = lengthOf(p), [x, y] = along(p, length / 2);
      pen.beginPath();
      pen.arc(x, y, length / 2 + 6, 0, 2 * Math.PI);
      for (const [strokeStyle, lineWidth] of [["#fff", 4], [SCRAP, 2]]) Object.assign(pen, { strokeStyle, lineWidth }).stroke();
    }
  }

  // Those of different crews overlap, so the others show only when their truck is picked.
  const firstCrew = () => Math.min(...territories.map(({ truck }) => truck.crew ?? 0));
  const shownTerritories = () => (picked.territories && !picked.trip ? territories : [])
    .filter(({ truck }) => (picked.truck ? truck === picked.truck : (truck.crew ?? 0) === firstCrew()));

  function drawTerritories(pen, view) {
    for (const { truck, rings } of shownTerritories()) {
      pen.beginPath();
      for (const p of rings.map((ring) => onScreen(ring, view))) {
        pen.moveTo(p[0], p[1]);
        for (let i = 2; i < p.length; i += 2) pen.lineTo(p[i], p[i + 1]);
        pen.closePath();
      }
      const daysHaveTheColours = isWeekView() && !picked.truck;
      const tint = daysHaveTheColours ? { fillStyle: "#0000000d", strokeStyle: "#999" } : { fillStyle: `${truck.colour}26`, strokeStyle: "#fff" };
      Object.assign(pen, tint, { lineWidth: 2 });
      pen.setLineDash([]);
      pen.fill("evenodd");
      pen.stroke();
    }
  }

  const pointOnScreen = (point, view) => project(...point).map((value, i) => value * view.scale - (i ? view.y : view.x));

  /** Returns the trucks whose names now stand on their territories. */
  function nameTerritories(pen, view, label) {
    const named = shownTerritories().filter(({ truck, spot }) => {
      const [x, y] = pointOnScreen(spot, view), place = project(...spot);
      return overlaps([...place, ...place], view.box)
        && [0, 20, -20].some((down) => badge(pen, label, x, y + down, truck.id, "#fff", "#222", shown(truck).colour, 4));
    });
    return named.map(({ truck }) => truck);
  }

  function drawStations(pen, view, label) {
    const used = new Set(model.trips.filter(isPicked).flatMap((t) => [`${t.start}`, `${t.end}`]));
    const at = (point) => pointOnScreen(point, view);
    const dot = (x, y, radius, fill) => {
      Object.assign(pen, { fillStyle: fill, strokeStyle: "#fff", lineWidth: 1.5 });
      pen.setLineDash([]);
      pen.beginPath();
      pen.arc(x, y, radius, 0, 2 * Math.PI);
      pen.fill();
      pen.stroke();
    };
    for (const point of plan.refills) {
      if (used.has(`${point}`)) dot(...at(point), 6, "#00a3e0");
      else if (view.zoom >= 16 || plan.refills.length < 50) dot(...at(point), 3.5, "#8ccfe8");
    }
    plan.depots.forEach((point, i) => {
      const name = plan.depots.length > 1 ? `${say.depot} ${i + 1}` : say.depot, [x, y] = at(point);
      dot(x, y, 5, "#111");
      badge(pen, label, x, y - (picked.trip ? 28 : 16), name, "#111", "#fff", "#fff", 3);
    });
    for (const [name, point] of plan.tap_names) {
      const isDepot = plan.depots.some((depot) => `${depot}` === `${point}`), [x, y] = at(point);
      if (used.has(`${point}`) && !isDepot) badge(pen, label, x, y - 17, name, "#e3f4fb", "#05506d", "#00a3e0", 3);
    }
  }

  function drawNumbers(pen, view, label) {
    if (picked.trip) {
      const { colour } = picked.truck;
      const order = [...picked.trip.steps].sort((a, b) => !!b.switching - !!a.switching || b.length - a.length);
      for (const { leg, number, spray } of order) {
        const p = onScreen(leg, view, plan.keeps_left ? -15 : 15), [x, y] = along(p, Math.min(14, lengthOf(p) / 2));
        badge(pen, label, x, y, `${number}`, spray ? "#222" : "#fff", spray ? "#fff" : "#222", colour);
      }
      return;
    }
    // Each truck's name at its longest stretches, so that colour is never the only clue.
    const named = picked.truck ? [] : nameTerritories(pen, view, label), others = trucks.filter((truck) => !named.includes(truck));
    const groups = picked.truck ? picked.truck.trips.map((trip) => [trip]) : others.map((truck) => truck.trips);
    for (const group of groups) {
      const own = group.flatMap((trip) => trip.legs).filter((leg) => leg.spray && overlaps(leg.box, view.box));
      own.sort((a, b) => b.length - a.length).slice(0, 8).some((leg) => {
        const p = sideOnScreen(leg, view), [x, y] = along(p, lengthOf(p) / 2), { truck, name } = leg.trip;
        return badge(pen, label, x, y, picked.truck ? name : truck.id, "#fff", "#222", shown(truck).colour, 4);
      });
    }
  }

  function drawAll(pen) {
    const view = currentView(), label = labeller(pen);
    const visible = (lines) => lines.filter((line) => overlaps(line.box, view.box));
    const plain = (lines) => visible(lines).map((line) => onScreen(line, view));
    pen.lineJoin = "round";
    drawTerritories(pen, view);
    const streets = streetsIn(view, roads);
    drawRoads(pen, view, tiles?.replaceRoads ? [] : streets, outline);
    if (picked.street) stroke(pen, plain(picked.street.lines), "#ffe14d", 2 * view.bold + 10);
    stroke(pen, visible(moved).map((line) => sideOnScreen(line, view)), MOVED, view.bold + 7);
    drawRoutes(pen, view, visible);
    if (!picked.trip) drawScraps(pen, view, visible);
    drawStations(pen, view, label);
    drawNumbers(pen, view, label);
    if (view.zoom >= 13.5) drawStreetNames(pen, view, streets, label);
  }

  return canvasOf(drawAll);
}
