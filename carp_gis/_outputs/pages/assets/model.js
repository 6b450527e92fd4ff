// The plan, what is picked in it, and small helpers. Names reach the page only as text nodes.

const plan = JSON.parse(document.getElementById("plan").textContent);
const say = plan.words, trucks = plan.trucks;
let trips, legs, sprayed; // of the day that is shown

for (const truck of trucks) {
  truck.week = truck.trips;
  truck.week.forEach((trip, index) => {
    Object.assign(trip, { truck, number: index + 1, name: say.trip_n.replace("{n}", index + 1) });
    const twin = truck.week[trip.twin - 1];
    trip.ends ??= twin.ends;
    trip.legs = twin ? twin.legs.map((leg) => ({ ...leg, trip })) : trip.legs.map(([street, spray, length, water, start, duration, line]) => (
      { trip, street: plan.texts[street], spray, length, water, start, duration, ...unpack(line) }));
    trip.packedSteps = twin?.packedSteps ?? trip.steps;
    trip.steps = trip.packedSteps.map(([leg, text, arrow, switches, spray, from, length], i) => (
      { number: i + 1, leg: trip.legs[leg], text: plan.texts[text], arrow, switches, spray, from, length }));
  });
}
const moved = plan.moved.map(unpack);
const sumOf = (some, key) => some.reduce((total, one) => total + one[key], 0);

/** With no day, the whole week. */
function showDay(day) {
  picked.day = day;
  for (const truck of trucks) {
    truck.trips = truck.week.filter((trip) => !day || trip.day === day);
    for (const key of ["distance_m", "spray_m", "water_l", "duration_s"]) truck[key] = sumOf(truck.trips, key);
  }
  trips = trucks.flatMap((truck) => truck.trips);
  legs = trips.flatMap((trip) => trip.legs);
  sprayed = legs.filter((leg) => leg.spray);
}
const outline = plan.area.map(unpack);
const territories = plan.territories.map(({ truck, rings, spot }) => (
  { truck: trucks.find((one) => one.id === truck), rings: rings.map(unpack), spot }));
const roads = plan.roads.flatMap(([street, rank, ...lines]) => (
  lines.map((line) => ({ street: plan.texts[street], rank, ...unpack(line) }))));
const unserved = plan.unserved.map(([street, reason, line]) => (
  { street: plan.texts[street], reason: plan.texts[reason], ...unpack(line) }));

const picked = { truck: null, trip: null, street: null, dry: false, territories: true };
showDay();
const listeners = [];
const onPick = (listener) => listeners.push(listener);
const isPicked = (trip) => (picked.trip ? trip === picked.trip : !picked.truck || trip.truck === picked.truck);

/** `how.stay` leaves the view as it is; `how.fromUrl` leaves the address; `how.day` changes the day. */
function pick(truck, trip, how = {}) {
  const day = plan.days.length < 2 ? undefined : trip?.day ?? ("day" in how ? how.day : picked.day);
  if (day !== picked.day) showDay(day);
  Object.assign(picked, { truck: truck || null, trip: trip || null });
  if (!how.fromUrl) {
    const query = new URLSearchParams({ ...(day && { day }), ...(truck && { truck: truck.id }), ...(trip && { trip: trip.number }) });
    try {
      history.replaceState(null, "", `#${query}`);
    } catch {
      // A notebook's frame has no address of its own.
    }
  }
  for (const listener of listeners) listener(how);
}

function pickFromUrl() {
  const query = new URLSearchParams(location.hash.slice(1));
  const truck = trucks.find((one) => one.id === query.get("truck"));
  pick(truck, truck?.week[query.get("trip") - 1], { fromUrl: true, day: plan.days.find((day) => day && day === query.get("day")) });
}

function stepTrip(by) {
  const from = picked.trip ? trips.indexOf(picked.trip) + by : trips.indexOf(picked.truck?.trips[0]);
  const trip = picked.truck?.trips.length ? trips.at(from % trips.length) : trips.at(Math.min(by, 0));
  if (trip) pick(trip.truck, trip);
}

/** el("button.wide", { onclick }, "text", child, …) */
function el(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const node = document.createElement(tag || "div");
  node.classList.add(...classes);
  if (children[0]?.constructor === Object) {
    const { style, ...properties } = children.shift();
    Object.assign(node, properties);
    Object.assign(node.style, style);
  }
  node.append(...children.flat().filter((child) => child || child === 0));
  return node;
}

const count = (value) => Math.round(value).toLocaleString("en");
const km = (metres) => `${metres < 1e6 ? (metres / 1000).toFixed(1) : count(metres / 1000)} km`;
const span = (metres) => (metres < 1000 ? `${Math.round(metres)} m` : km(metres));
const litres = (value) => `${count(value)} L`;
const two = (value) => String(value).padStart(2, "0");
const dryShare = (part) => `${Math.round(100 * (1 - part.spray_m / part.distance_m) || 0)}%`;
const streetName = (line) => line.street || say.unnamed;

function hours(seconds) {
  const minutes = Math.ceil(seconds / 60 - 1e-9);
  return `${Math.floor(minutes / 60)}h${two(minutes % 60)}`;
}

function clock(seconds) {
  const minutes = Math.round((plan.start_s + seconds) / 60), days = Math.floor(minutes / 1440);
  return `${two(Math.floor(minutes / 60) % 24)}:${two(minutes % 60)}${days ? `+${days}` : ""}`;
}

const clockSpan = (trip) => `${clock(trip.start_s)}–${clock(trip.start_s + trip.duration_s)}`;
const tripTitle = (trip) => [trip.truck.id, trip.day && say[`day_${trip.day}`], trip.name].filter(Boolean).join(" · ");
const swatch = (truck) => el(`i.swatch.pattern${truck.pattern}`, { style: { backgroundColor: truck.colour } });
