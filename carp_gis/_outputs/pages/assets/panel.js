// The side panel: all trucks and their trips, or one trip with its directions.

import { el, figures, gauge, swatch } from "./dom.js";
import { count, dryShare, hours, km, litres, span, sumOf } from "./format.js";
import { patternKey } from "./week.js";

/** Its element, and a function that fills it for what is picked. `controls` go below its title. */
export function panelOf(model, { show }, { player, seekStep }, controls) {
  const { plan, say, trucks, shown, picked, pick, stepTrip, isWeekView, workOn } = model;
  const { dayName, clock, clockSpan, tripTitle } = model;
  const content = el(".content");
  const panel = el("aside", { id: "panel" }, el("header", el("h1", { title: plan.place }, plan.place), controls), content);

  function tripRow(trip) {
    return el("button.trip", { onclick: () => pick(trip.truck, trip) },
      el("b", trip.name), el("span", isWeekView() ? `${dayName(trip.day)} ` : "", clockSpan(trip), trip.was === null && el("em.new", say.new)), el("span.end", km(trip.distance_m)),
      gauge(trip.water_l, trip.truck.tank_l), el("span.end", `${say.dry_share} ${dryShare(trip)}`));
  }

  function truckRow(truck) {
    const open = truck === picked.truck;
    const about = truck.trips.length
      ? [truck.driver, `${truck.trips.length} × ${litres(truck.tank_l)}`, km(truck.distance_m), `${say.dry_share} ${dryShare(truck)}`].filter(Boolean).join(" · ")
      : say.idle;
    const row = el("button.truck", { onclick: () => pick(open ? null : truck), ariaExpanded: open },
      swatch(shown(truck)), el("b", truck.id, truck.trips.some((trip) => trip.was === null) && el("em.new", say.new)), el("span.end", truck.trips.length ? hours(truck.duration_s) : ""), el("small", about));
    const link = (kind, day) => el(`a.${kind}`,
      { href: `${kind}s/${encodeURIComponent(day ? `${truck.sheet}-${day}` : truck.sheet)}.html` }, say[kind], day ? ` · ${dayName(day)}` : "");
    const sheets = [...new Set(truck.trips.map((trip) => trip.day))].map((day) => el(".papers", link("card", day), link("sheet", day)));
    return el(open ? "li.open" : "li", row, open && truck.trips.length ? [...truck.trips.map(tripRow), ...sheets] : []);
  }

  /** These two are shown only for a plan that has any. */
  function waitsAndMoney() {
    const moneyOf = (truck) => ((truck.cost_per_km ?? 0) * truck.distance_m) / 1000 + ((truck.cost_per_hour ?? 0) * (truck.duration_s + truck.wait_s)) / 3600;
    const money = trucks.reduce((total, truck) => total + moneyOf(truck), 0);
    return [
      plan.totals.wait_s && [say.waiting, hours(sumOf(trucks, "wait_s"))],
      plan.totals.money && [say.money, `${count(money)} ${plan.currency}`],
    ].filter(Boolean);
  }

  function overview() {
    const totals = Object.fromEntries(["distance_m", "spray_m", "water_l"].map((key) => [key, sumOf(trucks, key)]));
    const longest = Math.max(...trucks.flatMap((truck) => (isWeekView() ? plan.days.map((day) => workOn(truck, day)) : [truck.duration_s])));
    const { unserved } = model;
    const lost = el("button.lost", { onclick: () => show(unserved) }, `${say.unserved}: ${span(sumOf(unserved, "length"))}`);
    return [
      figures([say.driven, km(totals.distance_m)], [say.sprayed, km(totals.spray_m)], [say.dry_share, dryShare(totals)],
        [say.trips, count(model.trips.length)], [say.water, `${count(totals.water_l / 1000)} m³`], [say.longest, hours(longest)], ...waitsAndMoney()),
      ...plan.remarks.map((text) => el("p.remark", text)),
      ...(unserved.length ? [lost] : []),
      isWeekView() && !picked.truck ? patternKey(model) : "",
      el("ul.trucks", trucks.map(truckRow)),
    ];
  }

  function stepRow(step) {
    const { leg } = step, spray = step.spray ? "on" : "off";
    step.row = el(`li.${spray}`, el("button", { onclick: () => seekStep(step) },
      el("span.number", step.number), el("span.arrow", step.arrow),
      el("span", step.switching ? el(`em.${spray}`, step.switching) : "", step.text),
      el("small", span(step.length), el("br"), clock(leg.start))));
    return step.row;
  }

  function tripDetails(trip) {
    const button = (name, text, title, onclick) => el(`button.${name}`, { onclick, title, ariaLabel: title }, text);
    const stop = (text, time) => el("li.stop", el("span", text), el("small", time));
    const steps = trip.steps.flatMap((step) => [step.pause && stop(plan.texts[step.pauseText], clock(step.leg.start - step.pause)), stepRow(step)]);
    const breaksAfter = trip.breaks.filter((pause) => !pause.on_road).map((pause) => stop(say.break, clockSpan(pause)));
    return [
      el(".sticky",
        el("nav", button("back", "☰", say.back_to_list, () => pick(trip.truck)), swatch(trip.truck),
          el("h2", tripTitle(trip)),
          button("previous", "‹", say.previous, () => stepTrip(-1)), button("next", "›", say.next, () => stepTrip(1))),
        player(trip)),
      figures([say.time, clockSpan(trip)], [say.distance, km(trip.distance_m)], [say.dry_share, dryShare(trip)]),
      el("ol.steps", { ariaLabel: say.directions }, stop(plan.texts[trip.ends[0]], clock(trip.start_s)), steps.filter(Boolean),
        stop(plan.texts[trip.ends[1]], clock(trip.end_s)), breaksAfter),
    ];
  }

  function fillPanel() {
    const hadFocus = content.contains(document.activeElement);
    content.replaceChildren(...(picked.trip ? tripDetails(picked.trip) : overview()));
    const open = content.querySelector(".open");
    if (picked.trip) content.scrollTop = 0;
    else open?.scrollIntoView({ block: "nearest" });
    if (hadFocus) (open ?? content).querySelector("button")?.focus({ preventScroll: true });
  }

  return { element: panel, fill: fillPanel };
}
