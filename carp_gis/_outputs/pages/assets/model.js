// A plan, and what the user has picked in it. It needs no map and touches no part of the page.

import { sumOf, timeOfDay } from "./format.js";
import { projectionOf, unpackLine, unpackRoads } from "./geometry.js";

const NO_TRUCKS_COLOUR = "#555";

/** Give each truck its `week` of trips, and each trip its legs and its steps. */
function unpackTrips(plan, unpack) {
  for (const truck of plan.trucks) {
    truck.week = truck.trips;
    truck.week.forEach((trip, index) => {
      Object.assign(trip, { truck, number: index + 1, name: plan.words.trip_n.replace("{n}", trip.day_number) });
      const twin = truck.week[trip.twin - 1];
      trip.ends ??= twin.ends;
      trip.legs = twin ? twin.legs.map((leg) => ({ ...leg, trip })) : trip.legs.map(([street, spray, length, water, start, duration, line]) => (
        { trip, street: plan.texts[street], spray, length, water, start, duration, ...unpack(line) }));
      trip.packedSteps = twin?.packedSteps ?? trip.steps;
      trip.steps = trip.packedSteps.map(([leg, text, arrow, switching, spray, from, length, pause, pauseText], i) => (
        { number: i + 1, leg: trip.legs[leg], text: plan.texts[text], arrow, switching: plan.texts[switching], spray, from, length, pause, pauseText }));
      trip.breaks = (truck.breaks ?? []).filter((pause) => pause.trip === trip.number);
    });
  }
}

/** `data` is a plan as `map_data` in webmap.py makes it. It is left as it is. */
export function planModel(data) {
  const trucks = data.trucks.map((truck) => ({ ...truck, trips: truck.trips.map((trip) => ({ ...trip })) }));
  const plan = { ...data, trucks }, say = plan.words;
  const project = projectionOf(plan);
  const unpack = (packed) => unpackLine(packed, project);
  unpackTrips(plan, unpack);
  const moved = plan.moved.map(unpack);
  const outline = plan.area.map(unpack);
  const territories = [];
  function setTerritories(packed) {
    const own = packed.map(({ truck, rings, spot }) => ({ truck: trucks.find((one) => one.id === truck), rings: rings.map(unpack), spot }));
    territories.splice(0, Infinity, ...own.filter(({ truck }) => truck));
  }
  setTerritories(plan.territories);
  const roads = unpackRoads(plan.roads, unpack);
  const everUnserved = plan.unserved.map(([street, reason, line, day, length]) => (
    { street: plan.texts[street], reason: plan.texts[reason], day, length, ...unpack(line) }));
  const scraps = plan.scraps.map(unpack);
  const dayName = (day) => say[`day_${day}`];
  const patterns = plan.patterns.map(({ days, colour, lines }) => ({
    name: days.length === plan.days.length ? say.every_day : days.map((day) => dayName(plan.days[day])).join(" · "),
    colour, lines: lines.map(unpack) }));

  const picked = { truck: null, trip: null, street: null, dry: false, territories: true, scraps: true };
  const listeners = [];
  const isPicked = (trip) => (picked.trip ? trip === picked.trip : !picked.truck || trip.truck === picked.truck);
  const isWeekView = () => plan.days.length > 1 && picked.day === undefined;
  // In the view of the whole week the colours tell days, so no truck has one there.
  const shown = (truck) => (isWeekView() && !picked.truck ? { colour: NO_TRUCKS_COLOUR, pattern: 0 } : truck);
  const clock = (seconds) => timeOfDay(plan.start_s + seconds);
  const clockSpan = ({ start_s, duration_s, end_s = start_s + duration_s }) => `${clock(start_s)}–${clock(end_s)}`;
  const tripTitle = (trip) => [trip.truck.id, trip.day && dayName(trip.day), trip.name].filter(Boolean).join(" · ");
  const workOn = (truck, day) => sumOf(truck.week.filter((trip) => trip.day === day), "duration_s");

  /** Set the trips, the legs, the sprayed legs and the unserved sides to those of a day, or of the whole week. */
  function showDay(day) {
    picked.day = day;
    for (const truck of trucks) {
      truck.trips = truck.week.filter((trip) => !day || trip.day === day);
      for (const key of ["distance_m", "spray_m", "water_l", "duration_s", "wait_s"]) truck[key] = sumOf(truck.trips, key);
    }
    model.trips = trucks.flatMap((truck) => truck.trips);
    model.unserved = everUnserved.filter((side) => !day || !side.day || side.day === day);
    model.legs = model.trips.flatMap((trip) => trip.legs);
    model.sprayed = model.legs.filter((leg) => leg.spray);
  }

  /** Pick a truck, or one of its trips, or nothing. The listeners are given `how`: `how.day` changes the
   * day, and `how.stay` asks them to leave the map where it is. */
  function pick(truck, trip, how = {}) {
    const day = plan.days.length < 2 ? undefined : trip?.day ?? ("day" in how ? how.day : picked.day);
    if (day !== picked.day) showDay(day);
    Object.assign(picked, { truck: truck || null, trip: trip || null });
    for (const listener of listeners) listener(how);
  }

  function stepTrip(by) {
    const from = picked.trip ? model.trips.indexOf(picked.trip) + by : model.trips.indexOf(picked.truck?.trips[0]);
    const trip = picked.truck?.trips.length ? model.trips.at(from % model.trips.length) : model.trips.at(Math.min(by, 0));
    if (trip) pick(trip.truck, trip);
  }

  const model = {
    plan, say, trucks, moved, outline, territories, roads, scraps, patterns, picked,
    project, isPicked, isWeekView, shown, workOn, pick, stepTrip, dayName, clock, clockSpan, tripTitle, setTerritories,
    onPick: (listener) => listeners.push(listener),
  };
  showDay();
  return model;
}
