// Lines are flat arrays of Web Mercator pixels at zoom 0: x0, y0, x1, y1, …

/** WGS 84 to GCJ-02, the shifted grid of Chinese tile services. Elsewhere nothing moves. */
export function toGcj02(lon, lat) {
  if (lon < 72.004 || lon > 137.8347 || lat < 0.8293 || lat > 55.8271) return [lon, lat];
  const x = lon - 105, y = lat - 35;
  const waves = (v, terms) => (2 / 3) * terms.reduce((s, [a, f]) => s + a * Math.sin(f * Math.PI * v), 0);
  const shared = waves(x, [[20, 6], [20, 2]]), root = Math.sqrt(Math.abs(x));
  const north = -100 + 2 * x + 3 * y + 0.2 * y * y + 0.1 * x * y + 0.2 * root + shared
    + waves(y, [[20, 1], [40, 1 / 3], [160, 1 / 12], [320, 1 / 30]]);
  const east = 300 + x + 2 * y + 0.1 * x * x + 0.1 * x * y + 0.1 * root + shared
    + waves(x, [[20, 1], [40, 1 / 3], [150, 1 / 12], [300, 1 / 30]]);
  const radius = 6378245, e2 = 0.00669342162296594, degree = Math.PI / 180; // Krasovsky's ellipsoid
  const w = Math.sqrt(1 - e2 * Math.sin(lat * degree) ** 2);
  return [
    lon + (east * w) / (radius * Math.cos(lat * degree) * degree),
    lat + (north * w ** 3) / (radius * (1 - e2) * degree),
  ];
}

export function mercator(lon, lat) {
  return [128 + (lon * 256) / 360, 128 - (128 / Math.PI) * Math.atanh(Math.sin((lat * Math.PI) / 180))];
}

/** The routes move only if they lie on tiles that are shifted. */
export const projectionOf = ({ gcj02, tiles }) => (gcj02 && tiles ? (lon, lat) => mercator(...toGcj02(lon, lat)) : mercator);

export const unpackRoads = (roads, unpack) => roads.flatMap(([street, rank, ...lines]) => lines.map((line) => ({ street, rank, ...unpack(line) })));

/** A line from its packed form: millionths of a degree, each point as a step from the last. */
export function unpackLine(packed, project) {
  const points = new Float64Array(packed.length), box = [Infinity, Infinity, -Infinity, -Infinity];
  for (let i = 0, lon = 0, lat = 0; i < packed.length; i += 2) {
    const [x, y] = project((lon += packed[i]) / 1e6, (lat += packed[i + 1]) / 1e6);
    points[i] = x;
    points[i + 1] = y;
    box[0] = Math.min(box[0], x);
    box[1] = Math.min(box[1], y);
    box[2] = Math.max(box[2], x);
    box[3] = Math.max(box[3], y);
  }
  return { points, box };
}

export const overlaps = (a, b) => a[0] <= b[2] && a[2] >= b[0] && a[1] <= b[3] && a[3] >= b[1];

/** The line in screen pixels, moved `offset` pixels to the right of its direction. */
export function onScreen(line, view, offset = 0) {
  const p = line.points, out = [];
  for (let i = 0; i < p.length; i += 2) {
    const x = p[i] * view.scale - view.x, y = p[i + 1] * view.scale - view.y, n = out.length;
    if (!n || Math.abs(x - out[n - 2]) + Math.abs(y - out[n - 1]) > 2) out.push(x, y);
    else if (i === p.length - 2) out.splice(n > 2 ? n - 2 : n, 2, x, y);
  }
  if (!offset) return out;
  const moved = [];
  for (let i = 0, ax = 0, ay = 0; i < out.length; i += 2) {
    let bx = ax, by = ay;
    if (i + 2 < out.length) {
      const dx = out[i + 2] - out[i], dy = out[i + 3] - out[i + 1], length = Math.hypot(dx, dy) || 1;
      [bx, by] = [-dy / length, dx / length];
    }
    if (!i) [ax, ay] = [bx, by];
    const mitre = offset / Math.max(0.6, 1 + ax * bx + ay * by);
    moved.push(out[i] + (ax + bx) * mitre, out[i + 1] + (ay + by) * mitre);
    [ax, ay] = [bx, by];
  }
  return moved;
}

export function lengthOf(p) {
  let length = 0;
  for (let i = 2; i < p.length; i += 2) length += Math.hypot(p[i] - p[i - 2], p[i + 1] - p[i - 1]);
  return length;
}

/** The point at a distance along a line, and the line's angle there. */
export function along(p, distance) {
  for (let i = 2; ; i += 2) {
    const dx = p[i] - p[i - 2], dy = p[i + 1] - p[i - 1], length = Math.hypot(dx, dy);
    if (distance <= length || i >= p.length - 2) {
      const share = length ? Math.min(1, distance / length) : 0;
      return [p[i - 2] + dx * share, p[i - 1] + dy * share, Math.atan2(dy, dx)];
    }
    distance -= length;
  }
}

/** How far a point is from a line, and the share of the line that lies before the nearest spot. */
export function nearestOn(p, x, y) {
  let distance = Infinity, before = 0, total = 0;
  for (let i = 2; i < p.length; i += 2) {
    const dx = p[i] - p[i - 2], dy = p[i + 1] - p[i - 1], length = Math.hypot(dx, dy) || 1e-9;
    const t = Math.max(0, Math.min(1, ((x - p[i - 2]) * dx + (y - p[i - 1]) * dy) / length ** 2));
    const away = Math.hypot(x - p[i - 2] - t * dx, y - p[i - 1] - t * dy);
    if (away < distance) [distance, before] = [away, total + t * length];
    total += length;
  }
  return { distance, share: before / total };
}
