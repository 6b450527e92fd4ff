// Asking the map: what is under the pointer, and where a street is.

const tip = L.tooltip({ direction: "top", offset: [0, -8], opacity: 1 });

function sideAt(point, reach) {
  const view = currentView(), x = (point.x + view.x) / view.scale, y = (point.y + view.y) / view.scale;
  const margin = (reach + view.bold) / view.scale, box = [x - margin, y - margin, x + margin, y + margin];
  let best = null, least = Infinity;
  for (const line of [...legs, ...unserved]) {
    const chosen = line.trip && isPicked(line.trip);
    if (!overlaps(line.box, box) || (line.trip && !line.spray && !(chosen && (picked.truck || picked.dry)))) continue;
    const { distance, share } = nearestOn(sideOnScreen(line, view), point.x, point.y);
    const rank = distance + (line.trip && !chosen ? 4 : 0) + (line.trip && !line.spray ? 1.5 : 0);
    if (distance <= reach && rank < least) [best, least] = [{ line, share }, rank];
  }
  return best;
}

function describe({ line, share }) {
  if (!line.trip) return el("div", el("b", streetName(line)), el("div.lost", `${say.unserved}: ${line.reason}`));
  const work = line.spray ? `${say.spraying} ${span(line.length)} · ${litres(line.water)}` : `${say.dry} ${span(line.length)}`;
  const isRepeated = line.spray && (plan.days.length > 1 || plan.periods.length > 1);
  const visits = isRepeated ? visitsOf(line, share) : [{ trip: line.trip, time: line.start + share * line.duration }];
  return el("div", el("b", streetName(line)),
    visits.map(({ trip, time }) => el("div", swatch(trip.truck), `${tripTitle(trip)} · ${clock(time)}`)),
    el("div", work));
}

function inspect(event, reach) {
  const found = sideAt(event.layerPoint, reach);
  map.getContainer().style.cursor = found ? "pointer" : "";
  if (found) tip.setContent(describe(found)).setLatLng(event.latlng).addTo(map);
  else tip.remove();
  return found;
}

function show(lines) {
  map.fitBounds(boundsOf(lines), { padding: [36, 36], maxZoom: 17.5, animate: false });
}

const folded = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();

function streetSearch() {
  const streets = new Map();
  for (const line of [...sprayed, ...unserved, ...roads]) {
    if (!line.street) continue;
    if (!streets.has(line.street)) streets.set(line.street, { name: line.street, key: folded(line.street), lines: [] });
    streets.get(line.street).lines.push(line);
  }
  const input = el("input", { type: "search", id: "search", placeholder: say.search, ariaLabel: say.search, autocomplete: "off" });
  const results = el(".results");

  function choose(street) {
    picked.street = street;
    input.value = street.name;
    const serving = new Set(street.lines.map((line) => line.trip).filter(Boolean));
    const reasons = new Set(street.lines.map((line) => line.reason).filter(Boolean));
    results.replaceChildren(
      ...[...serving].map((trip) => el("button", { onclick: () => pick(trip.truck, trip, { stay: true }) }, swatch(trip.truck),
        `${tripTitle(trip)} · ${clock(street.lines.find((line) => line.trip === trip).start)}`)),
      ...[...reasons].map((reason) => el("p.lost", `${say.unserved}: ${reason}`)),
      ...(serving.size || reasons.size ? [] : [el("p", say.not_sprayed)]));
    const own = street.lines.filter((line) => line.rank === undefined);
    show(own.length ? own : street.lines);
    redraw();
  }

  input.oninput = () => {
    const key = folded(input.value.trim());
    const found = key ? [...streets.values()].filter((street) => street.key.includes(key)) : [];
    found.sort((a, b) => (b.key === key) - (a.key === key));
    results.replaceChildren(...found.slice(0, 8).map((street) => el("button", { onclick: () => choose(street) }, street.name)));
    if (key && !found.length) results.append(el("p", say.no_match));
    if (picked.street) {
      picked.street = null;
      redraw();
    }
  };
  input.onkeydown = (event) => event.key === "Enter" && !event.isComposing && results.querySelector("button")?.click();
  return [input, results];
}
