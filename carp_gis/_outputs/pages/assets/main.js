// Putting the parts together.

const shownLines = () => (picked.truck?.trips.length ? trips.filter(isPicked).flatMap((trip) => trip.legs) : [...legs, ...unserved]);

panel.firstChild.append(...streetSearch(), dayPicker());
document.body.append(panel, timeline);
map.invalidateSize();
legend().addTo(map);
L.control.scale({ imperial: false }).addTo(map);
map.attributionControl.setPrefix(false);
if (plan.from_osm) {
  map.attributionControl.addAttribution(el("a", { href: "https://www.openstreetmap.org/copyright" }, say.credit).outerHTML);
}
if (tiles) {
  tiles.options.attribution = plan.tiles_credit && el("span", plan.tiles_credit).outerHTML;
  tiles.on("load", () => {
    if (tiles.replaceRoads === tiles.showsAMap()) return;
    tiles.replaceRoads = !tiles.replaceRoads;
    redraw();
  }).addTo(map);
}

onPick((how) => {
  tip.remove();
  document.body.classList.toggle("one-trip", !!picked.trip);
  pause();
  controls = null;
  let panned = false;
  const notice = () => (panned = true);
  map.on("moveend", notice);
  if (!how.stay) show(shownLines());
  map.off("moveend", notice);
  if (!map.hasLayer(canvas)) canvas.addTo(map);
  else if (!panned) redraw();
  fillPanel();
  markTimeline();
  resetPlayback();
});
pickFromUrl();
addEventListener("hashchange", pickFromUrl);

map.on("mousemove", (event) => !event.originalEvent.buttons && inspect(event, 8));
map.on("mouseout zoomstart", () => tip.remove());
map.on("zoomend", () => picked.trip && controls && seek(Number(controls.slider.value), false));
map.on("click", (event) => {
  const trip = sideAt(event.layerPoint, 14)?.line.trip;
  if (trip && trip !== picked.trip && !isWeekView()) pick(trip.truck, trip, { stay: true });
  inspect(event, 14);
});

addEventListener("keydown", (event) => {
  if (event.target.matches?.("input:not([type=checkbox])") || event.altKey || event.ctrlKey || event.metaKey) return;
  const by = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 }[event.key];
  if (by) stepTrip(by);
  else if (event.key === "Escape") pick(picked.trip && picked.truck);
  else return;
  event.preventDefault();
});

// On paper the map has another size, and must be drawn for it before the page is taken.
function relayout(printing) {
  document.body.classList.toggle("printing", printing);
  map.invalidateSize({ animate: false });
  show(shownLines());
}
addEventListener("beforeprint", () => relayout(true));
addEventListener("afterprint", () => relayout(false));
