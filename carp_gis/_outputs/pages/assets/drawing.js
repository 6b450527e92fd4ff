// Everything on the map is drawn on one canvas, anew for each view.

const ROAD_COLOURS = ["#cfcdc6", "#dfddd7", "#e9e7e2"], FADED = "#bcc1c6", WARNING = "#c1121f", MOVED = "#b6f05a";

function currentView() {
  const zoom = map.getZoom(), scale = 2 ** zoom, { x, y } = map.getPixelOrigin();
  const width = Math.max(1.6, Math.min(5, (zoom - 10.5) * 0.8)), bold = width + 1.4;
  const { min, max } = map.getPixelBounds().pad(0.06);
  const box = [min.x / scale, min.y / scale, max.x / scale, max.y / scale];
  return { zoom, scale, x, y, width, bold, box };
}

/** A side lies beside the street's centre line, on the side where traffic drives. */
function sideOnScreen(line, view) {
  const width = picked.truck && line.trip && isPicked(line.trip) ? view.bold : view.width;
  return onScreen(line, view, (plan.keeps_left ? -1 : 1) * (width / 2 + 0.6));
}

function stroke(pen, lines, colour, width, dashes = []) {
  Object.assign(pen, { strokeStyle: colour, lineWidth: width, lineCap: dashes.length ? "butt" : "round" });
  pen.setLineDash(dashes);
  // Short paths: the time to stroke one grows faster than its length.
  for (let at = 0; at < lines.length; at += 40) {
    pen.beginPath();
    for (const p of lines.slice(at, at + 40)) {
      pen.moveTo(p[0], p[1]);
      for (let i = 2; i < p.length; i += 2) pen.lineTo(p[i], p[i + 1]);
    }
    pen.stroke();
  }
}

function drawArrows(pen, lines, colour, size, spacing) {
  Object.assign(pen, { fillStyle: colour, strokeStyle: "#fff", lineWidth: 1.5 });
  pen.setLineDash([]);
  for (const p of lines) {
    const length = lengthOf(p), number = length < spacing / 3 ? 0 : Math.max(1, Math.floor(length / spacing));
    for (let i = 0; i < number; i++) {
      const [x, y, angle] = along(p, ((i + 0.7) * length) / number);
      pen.beginPath();
      for (const turn of [0, 2.4, -2.4]) pen.lineTo(x + size * Math.cos(angle + turn), y + size * Math.sin(angle + turn));
      pen.closePath();
      pen.stroke();
      pen.fill();
    }
  }
}

/** Labels that would cover an earlier one are left out. */
function labeller(pen) {
  const taken = [];
  return (x, y, width, height, draw) => {
    const box = [x - width / 2, y - height / 2, x + width / 2, y + height / 2];
    if (taken.some((other) => overlaps(box, other))) return false;
    taken.push(box);
    pen.save();
    pen.translate(x, y);
    Object.assign(pen, { textAlign: "center", textBaseline: "middle" });
    pen.setLineDash([]);
    draw();
    pen.restore();
    return true;
  };
}

function badge(pen, label, x, y, text, fill, ink, rim, radius = 9) {
  pen.font = "bold 11px system-ui, sans-serif";
  if ([...text].length > 12) text = `${[...text].slice(0, 11).join("")}…`;
  const width = Math.max(18, pen.measureText(text).width + 8);
  return label(x, y, width, 18, () => {
    Object.assign(pen, { fillStyle: fill, strokeStyle: rim, lineWidth: 1.5 });
    pen.beginPath();
    if (pen.roundRect) pen.roundRect(-width / 2, -9, width, 18, radius);
    else pen.rect(-width / 2, -9, width, 18);
    pen.fill();
    pen.stroke();
    pen.fillStyle = ink;
    pen.fillText(text, 0, 0.5);
  });
}

function drawRoutes(pen, view, visible) {
  const sides = (lines) => visible(lines).map((line) => sideOnScreen(line, view));
  const width = picked.truck ? view.bold : view.width;
  if (picked.truck) stroke(pen, sides(sprayed.filter((leg) => !isPicked(leg.trip))), FADED, view.width * 0.7);
  const lost = sides(unserved);
  stroke(pen, lost, picked.truck ? "#e3a9ad" : WARNING, view.width + 1, [2, 2]);
  if (isWeekView() && !picked.truck) return drawPatterns(pen, view, visible);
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

const shownTerritories = () => (picked.territories && !picked.trip ? territories : [])
  .filter(({ truck }) => !picked.truck || truck === picked.truck);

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
      && [0, 20, -20].some((down) => badge(pen, label, x, y + down, truck.id, "#fff", "#222", truck.colour, 4));
  });
  return named.map(({ truck }) => truck);
}

function drawStations(pen, view, label) {
  const shown = trips.filter(isPicked), used = new Set(shown.flatMap((t) => [`${t.start}`, `${t.end}`]));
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
}

function drawNumbers(pen, view, label) {
  if (picked.trip) {
    const { colour } = picked.truck;
    const order = [...picked.trip.steps].sort((a, b) => b.switches - a.switches || b.length - a.length);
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
      return badge(pen, label, x, y, picked.truck ? name : truck.id, "#fff", "#222", truck.colour, 4);
    });
  }
}

function drawStreetNames(pen, view, lines, label) {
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

function drawAll(pen) {
  const view = currentView(), label = labeller(pen);
  const visible = (lines) => lines.filter((line) => overlaps(line.box, view.box));
  const plain = (lines) => visible(lines).map((line) => onScreen(line, view));
  pen.lineJoin = "round";
  drawTerritories(pen, view);
  const streets = visible(roads).filter((road) => view.zoom >= [0, roads.length > 5000 ? 13.25 : 11.5, 14.5][road.rank])
    .map((road) => ({ rank: road.rank, street: road.street, p: onScreen(road, view) }));
  if (!tiles?.replaceRoads) {
    for (const rank of [2, 1, 0]) {
      const lines = streets.filter((road) => road.rank === rank).map((road) => road.p);
      stroke(pen, lines, ROAD_COLOURS[rank], rank ? Math.max(1, view.zoom - 14) : view.width);
    }
  }
  stroke(pen, plain(outline), "#8a7fa8", 1.2, [10, 3, 2, 3]);
  if (picked.street) stroke(pen, plain(picked.street.lines), "#ffe14d", 2 * view.bold + 10);
  stroke(pen, visible(moved).map((line) => sideOnScreen(line, view)), MOVED, view.bold + 7);
  drawRoutes(pen, view, visible);
  drawStations(pen, view, label);
  drawNumbers(pen, view, label);
  if (view.zoom >= 13.5) drawStreetNames(pen, view, streets, label);
}

// Leaflet's canvas keeps itself in place while the map moves; only its drawing is replaced.
const canvas = new (L.Canvas.extend({ _draw() { drawAll(this._ctx); } }))({ padding: 0.05 });
const redraw = () => canvas._redraw();
