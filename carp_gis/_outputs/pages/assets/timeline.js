// The day, with a row for each truck and a bar for each trip, wait and break.

import { el } from "./dom.js";
import { hours } from "./format.js";
import { weekAxis, weekRow } from "./week.js";

/** Its element, a function that marks what is picked, and one that moves the mark of the present time. */
export function timelineOf(model) {
  const { plan, say, trucks, picked, pick, isPicked, isWeekView, clock, clockSpan, tripTitle } = model;
  const shiftEnd = (truck) => (plan.periods.length || truck.on_duty ? null : truck.shift_s);
  const hoursOf = (truck) => truck.on_duty ?? plan.periods;
  const times = trucks.flatMap((truck) => [
    ...hoursOf(truck).flat(), ...(shiftEnd(truck) ? [0, shiftEnd(truck)] : []), ...truck.week.flatMap((trip) => [trip.start_s, trip.end_s])]);
  const dawn = Math.min(...times), dayLength = (Math.max(...times) - dawn) * 1.02;
  const across = (seconds) => `${(100 * (seconds - dawn)) / dayLength}%`;
  const between = (start, end) => ({ left: across(start), width: `${(100 * (end - start)) / dayLength}%` });
  const now = el("i.now", { hidden: true });

  function tripBar(trip) {
    const title = `${tripTitle(trip)} · ${clockSpan(trip)}`, { truck } = trip;
    const style = { ...between(trip.start_s, trip.end_s), backgroundColor: truck.colour };
    const width = `${(100 * trip.fill_s) / (trip.end_s - trip.start_s)}%`;
    const filling = el("i", { title: [say.filling, trip.tap].filter(Boolean).join(" · "), style: { width } });
    trip.bar = el("button.bar", { title, ariaLabel: title, style, onclick: () => pick(truck, trip) }, filling, el("span", trip.day_number));
    return trip.bar;
  }

  // A wait reaches back to the end of the trip before it. A break in that time is drawn over it.
  const waitBar = (trip) => el("i.wait", {
    title: [`${say.waiting} ${hours(trip.wait_s)}`, trip.tap].filter(Boolean).join(" · "),
    style: between(trip.truck.week[trip.number - 2].end_s, trip.start_s) });
  const breakBar = (pause) => el("i.pause", {
    title: `${say.break} ${clockSpan(pause)}`, style: between(pause.start_s, pause.start_s + pause.duration_s) }, el("span", say.break));

  function dayTrack(truck) {
    const onDuty = hoursOf(truck).map(([start, end]) => el("i.period", { style: between(start, end) }));
    const waits = truck.trips.filter((trip) => trip.wait_s).map(waitBar);
    const breaks = truck.trips.flatMap((trip) => trip.breaks).map(breakBar);
    const limit = shiftEnd(truck) && el("i.limit", { style: { left: across(shiftEnd(truck)) } });
    return el(".track", onDuty, waits, truck.trips.map(tripBar), breaks, limit || "");
  }

  function timelineKey() {
    const hasWaits = model.trips.some((trip) => trip.wait_s), hasBreaks = model.trips.some((trip) => trip.breaks.length);
    if (isWeekView() || !(hasWaits || hasBreaks)) return "";
    const entry = (kind, name) => el("span", el(`i.${kind}`), name);
    return el(".marks", entry("filling", say.filling), hasWaits && entry("wait", say.waiting), hasBreaks && entry("pause", say.break));
  }

  function timelineRow(truck) {
    const name = el("button.name", { title: truck.id, onclick: () => pick(truck) }, truck.id);
    truck.row = el(".row", name, isWeekView() ? weekRow(model, truck) : dayTrack(truck));
    return truck.row;
  }

  function timeAxis() {
    const most = innerWidth > 700 ? 12 : 5, marks = [];
    const step = 900 * ([1, 2, 4, 8, 16, 24, 48, 96].find((n) => dayLength / (900 * n) <= most) ?? 96 * Math.ceil(dayLength / 86400 / most));
    for (let time = Math.ceil((plan.start_s + dawn) / step) * step - plan.start_s; time - dawn < dayLength * (1 - 0.5 / most); time += step) {
      marks.push(el("span", { style: { left: across(time) } }, clock(time)));
    }
    return el(".row.axis", el("span.name", isWeekView() ? say.week : say.timeline), isWeekView() ? weekAxis(model) : el(".track", marks));
  }

  const timeline = el("section", { id: "timeline", ariaLabel: say.timeline }, timeAxis(), trucks.map(timelineRow), timelineKey());

  let timelineDay = picked.day;

  function markTimeline() {
    if (timelineDay !== picked.day) timeline.replaceChildren(timeAxis(), ...trucks.map(timelineRow), timelineKey());
    timelineDay = picked.day;
    for (const trip of isWeekView() ? [] : model.trips) {
      trip.bar.classList.toggle("faded", !isPicked(trip));
      trip.bar.classList.toggle("picked", trip === picked.trip);
    }
    for (const truck of trucks) truck.row.classList.toggle("picked", truck === picked.truck);
    if (picked.truck) {
      picked.truck.row.lastChild.append(now);
      picked.truck.row.scrollIntoView({ block: "nearest" });
    }
    now.hidden = !picked.trip;
  }

  return { element: timeline, mark: markTimeline, showTime: (seconds) => (now.style.left = across(seconds)) };
}
