// A check of tracks, and what the user has picked in it. It needs no map and touches no part of the page.

import { sumOf } from "./format.js";
import { projectionOf, unpackLine, unpackRoads } from "./geometry.js";

const FIGURES = ["planned_m", "done_m", "missed_m", "later_m", "driven_m", "planned_distance_m"];
const summed = (parts) => Object.fromEntries(FIGURES.map((key) => [key, sumOf(parts, key)]));

/** `plan` is a check as `check_data` in page.py makes it. */
export function checkModel(plan) {
  const project = projectionOf(plan), unpack = (packed) => unpackLine(packed, project), say = plan.words;
  const passes = plan.passes.map(([day, street, truck, by, plannedAt, doneAt, speed, length, later, tooFast, outsideHours, line]) => (
    { day, street, truck, by, plannedAt, doneAt, speed, length, later, tooFast, outsideHours, ...unpack(line) }));
  const tracks = plan.tracks.map(([day, truck, line]) => ({ day, truck, ...unpack(line) }));
  const silences = plan.silences.map((silence) => ({ ...silence, ...unpack(silence.line) }));
  // `marked` are the lines that a row of the panel stands for, and `hidden` the kinds that the legend has turned off.
  const picked = { day: null, truck: null, marked: [], hidden: new Set(["track"]) };
  const listeners = [];

  function choose() {
    const isPicked = (line) => (picked.day ?? line.day) === line.day && (!picked.truck || picked.truck === line.truck || picked.truck === line.by);
    return { passes: passes.filter(isPicked), tracks: tracks.filter(isPicked), silences: silences.filter(isPicked) };
  }
  let shown = choose();

  /** Each truck with its figures for the picked day, or for all days. */
  function trucks() {
    const days = picked.day === null ? plan.days : [plan.days[picked.day]];
    return days[0].trucks.map((truck, at) => {
      const own = days.map((day) => day.trucks[at]);
      return { ...truck, ...summed(own), has_tracks: own.some((one) => one.has_tracks) };
    }).filter((truck) => truck.has_tracks || truck.planned_m);
  }

  function pick(changes) {
    Object.assign(picked, { marked: [] }, changes);
    shown = choose();
    for (const listener of listeners) listener(changes);
  }

  return {
    plan, say, project, passes, tracks, silences, picked, pick, trucks,
    roads: unpackRoads(plan.roads, unpack), outline: plan.area.map(unpack),
    shown: () => shown,
    totals: () => summed(trucks().filter((truck) => !picked.truck || truck.id === picked.truck)),
    fill: (key, values) => say[key].replace(/\{(\w+)\}/g, (_, name) => values[name]),
    onPick: (listener) => listeners.push(listener),
  };
}

export const isMissed = (pass) => !pass.by && !pass.later;
