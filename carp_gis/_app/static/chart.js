// The map, and what lies on it: a plan, or the streets that one would spray.

import { showCheck } from "../map/check.js";
import { planCanvas } from "../map/drawing.js";
import { el } from "../map/dom.js";
import { showPlan } from "../map/main.js";
import { planModel } from "../map/model.js";
import { viewportOf } from "../map/viewport.js";
import { patch } from "./patch.js";
import { ask, say, vocabulary } from "./server.js";
import { checkShown, here, onChange, refresh, report, session, wantedOnMap } from "./session.js";
import { planStrip } from "./strip.js";
import { tracksStrip } from "./tracks.js";

export const map = L.map("map", { zoomSnap: 0.25, minZoom: 2, maxZoom: 20, zoomControl: false, boxZoom: false }).setView([30, 60], 2);
L.control.zoom({ position: "bottomright", zoomInTitle: say("zoom_in"), zoomOutTitle: say("zoom_out") }).addTo(map);
map.attributionControl.setPrefix(false);
map.getContainer().ariaLabel = say("map_keys");
map.getContainer().append(el("i.crosshair"), el("p.keys", say("map_keys")));

/** `model` is that of what is shown. The tools set the two handlers. */
export const chart = { model: null, onClick() {}, onStreet() {} };
const credit = el("a", { href: "https://www.openstreetmap.org/copyright" }, say("credit")).outerHTML;
const strip = el("span.strip"), checkStrip = el(".strip", { id: "check-strip" });
let shown = { name: null, frame: null, remove() {} }, isLoading = false;

/** The page asks for these tiles only when the user tells it to. Their server wants to know who asks. */
export const background = L.tileLayer(`${vocabulary.tiles}/{z}/{x}/{y}.png`, {
  maxZoom: 20, maxNativeZoom: 19, opacity: 0.7, attribution: credit, referrerPolicy: "origin",
});

export function showDay(day) {
  if (chart.model.trucks.length) chart.model.pick(null, null, { day, stay: true });
}

function showPreview(data, stay) {
  const model = planModel(data), viewport = viewportOf(map, model), { canvas } = planCanvas(model, viewport);
  map.invalidateSize({ pan: false });
  if (!stay) viewport.show(model.outline);
  canvas.addTo(map);
  if (data.from_osm) map.attributionControl.addAttribution(credit);
  function remove() {
    canvas.remove();
    if (data.from_osm) map.attributionControl.removeAttribution(credit);
  }
  return { model, remove };
}

function showRoutes(data, stay) {
  const how = { stay, onStreet: (name) => chart.onStreet(name), onClick: (event, side) => chart.onClick(event, side) };
  const own = showPlan(map, { ...data, remarks: [strip] }, document.getElementById("work"), how);
  document.getElementById("stage").before(document.getElementById("panel")); // for the order of the Tab key
  own.model.onPick(refresh);
  return own;
}

/** The map stays where the user has put it, unless it has another district or has just got its routes. */
function draw({ shown: name, data }) {
  shown.remove();
  const frame = data && `${data.trucks.length > 0} ${data.area[0].slice(0, 8)}`, stay = frame === shown.frame;
  const territories = data?.territories ?? (stay ? shown.territories : []);
  const own = data && (data.trucks.length ? showRoutes : showPreview)({ ...data, territories }, stay);
  shown = { remove() {}, ...own, name, frame, territories };
  chart.model = own?.model;
  document.body.dataset.shown = name ?? "";
}

/** A check lies on the same streets as its plan, so the map stays where it is. No street is selected on it. */
async function loadCheck() {
  const wanted = checkShown();
  isLoading = true;
  const answer = await ask(here("tracks/map")).catch(report);
  isLoading = false;
  shown.remove();
  const own = answer && showCheck(map, answer.data, document.getElementById("work"), { stay: Boolean(shown.frame), extra: checkStrip });
  if (own) document.getElementById("stage").before(document.getElementById("panel"));
  shown = { ...shown, name: wanted, remove: own?.remove ?? (() => {}) };
  chart.model = null;
  document.body.dataset.shown = wanted;
  refresh();
}

/** They take a fifth as long as a change itself, and seldom move far. So the old ones stand in until they come. */
async function loadTerritories() {
  const { shown: name, territories } = await ask(here("territories"));
  if (name !== shown.name) return;
  shown.territories = territories;
  shown.model.setTerritories(territories);
  shown.redraw();
}

async function load() {
  const wanted = session.state.shown;
  isLoading = true;
  try {
    const answer = await ask(here("map"), { routes_first: shown.territories?.length ? 1 : null });
    draw(answer);
    // The answer may be newer than the state, which then is about to follow.
    if (session.state.shown === wanted) session.state.shown = shown.name;
    if (answer.data?.territories === null) afterPainting(() => loadTerritories().catch(report));
    // The server lays out the streets now, so that the first click on one is quick.
    if (chart.model && !session.state.job) afterPainting(() => ask(here("pick"), {}, []).catch(() => {}));
    isLoading = false;
    refresh();
  } catch (error) {
    shown.name = session.state.shown;
    isLoading = false;
    report(error);
  }
}

const afterPainting = (action) => requestAnimationFrame(() => setTimeout(action));

export function followPlan() {
  map.on("click", (event) => chart.model?.trucks.length || chart.onClick(event));
  onChange(() => {
    if (!session.state || session.isGone) return;
    patch(strip, planStrip(), !session.sending);
    patch(checkStrip, checkShown() ? tracksStrip() : [], !session.sending);
    if (wantedOnMap() !== shown.name && !isLoading) (checkShown() ? loadCheck : load)();
  });
}
