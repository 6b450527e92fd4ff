// Strokes, arrows and labels on a canvas. These know nothing of plans.

import { along, lengthOf, overlaps } from "./geometry.js";

export function stroke(pen, lines, colour, width, dashes = []) {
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

export function drawArrows(pen, lines, colour, size, spacing) {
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
export function labeller(pen) {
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

export function badge(pen, label, x, y, text, fill, ink, rim, radius = 9) {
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
