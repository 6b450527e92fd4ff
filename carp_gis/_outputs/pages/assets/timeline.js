// The day, with a row for each truck and a bar for each trip.

import { el } from "./dom.js";
import { weekAxis, weekRow } from "./week.js";

/** Its element, a function that marks what is picked, and one that moves the mark of the present time. */
export function timelineOf(model) {
  const { plan, say, trucks, picked, pick, isPicked, isWeekView, clock, clockSpan, tripTitle } = model;
  const dayEnds = trucks.flatMap((truck) => [plan.periods.length ? 0 : truck.shift_s ?? 0, ...truck.week.map((trip) => trip.start_s + trip.duration_s)]);
  const dayLength = Math.max(...dayEnds, ...plan.periods.flat()) * 1.02;
  const across = (seconds) => `${(100 * seconds) / dayLength}%`;
  const now = el("i.now", { hidden: true });

  function dayTrack(truck) {
    const bars = truck.trips.map((trip) => {
      const title = `${tripTitle(trip)} · ${clockSpan(trip)}`;
      const style = { left: across(trip.start_s), width: across(trip.duration_s), backgroundColor: truck.colour };
      const filling = el("i", { title: say.filling, style: { width: `${(100 * plan.fill_s) / trip.duration_s}%` } });
      trip.bar = el("button.bar", { title, ariaLabel: title, style, onclick: () => pick(truck, trip) }, filling, el("span", trip.number));
      return trip.bar;
    });
    const limit = !plan.periods.length && truck.shift_s && el("i.limit", { style: { left: across(truck.shift_s) } });
    const periods = plan.periods.map(([start, end]) => el("i.period", { style: { left: across(start), width: across(end - start) } }));
    return el(".track", periods, bars, limit || "");
  }

  function timelineRow(truck) {
    const name = el("button.name", { title: truck.id, onclick: () => pick(truck) }, truck.id);
    truck.row = el(".row", name, isWeekView() ? weekRow(model, truck) : dayTrack(truck));
    return truck.row;
  }

  function timeAxis() {
    const most = innerWidth > 700 ? 12 : 5, marks = [];
    const step = 900 * ([1, 2, 4, 8, 16, 24, 48, 96].find((n) => dayLength / (900 * n) <= most) ?? 96 * Math.ceil(dayLength / 86400 / most));
    for (let time = (step - (plan.start_s % step)) % step; time < dayLength * (1 - 0.5 / most); time += step) {
      marks.push(el("span", { style: { left: across(time) } }, clock(time)));
    }
    return el(".row.axis", el("span.name", isWeekView() ? say.week : say.timeline), isWeekView() ? weekAxis(model) : el(".track", marks));
  }

  const timeline = el("section", { id: "timeline", ariaLabel: say.timeline }, timeAxis(), trucks.map(timelineRow));

  let timelineDay = picked.day;

  function markTimeline() {
    if (timelineDay !== picked.day) timeline.replaceChildren(timeAxis(), ...trucks.map(timelineRow));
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
