// Where a plan's lines lie on a Leaflet map, at its present zoom.

import { onScreen } from "./geometry.js";

export function viewportOf(map, { plan, picked, isPicked }) {
  const toLatLng = (x, y) => map.unproject([x, y], 0);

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

  function boundsOf(lines) {
    const bounds = L.latLngBounds([]);
    for (const { box } of lines) bounds.extend(toLatLng(box[0], box[1])).extend(toLatLng(box[2], box[3]));
    return bounds;
  }

  function show(lines) {
    map.fitBounds(boundsOf(lines), { padding: [36, 36], maxZoom: 17.5, animate: false });
  }

  return { map, toLatLng, currentView, sideOnScreen, show };
}
