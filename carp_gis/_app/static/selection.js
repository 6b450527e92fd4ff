// The streets that the user has selected, and the card that says what can be done with them.

import { el, swatch } from "../map/dom.js";
import { span, sumOf } from "../map/format.js";
import { markRow } from "./changes.js";
import { chart, map, showDay } from "./chart.js";
import { presentMoment } from "./moments.js";
import { following, latLngs, stroke } from "./overlay.js";
import { button, hint, iconButton, list, textBox, tick, toggle } from "./parts.js";
import { ask, dayName, listed, say } from "./server.js";
import { edit, here, onChange, refresh, report, session } from "./session.js";

const isPast = (day) => session.state.days.some((one) => one.day === day && one.isPast);
let chosen = null, asked = 0;
export const hasSelection = () => Boolean(chosen);

export function clearSelection() {
  const hadFocus = document.getElementById("card")?.contains(document.activeElement);
  [chosen, asked] = [null, asked + 1];
  refresh();
  if (hadFocus) map.getContainer().focus({ preventScroll: true });
}

/** A pick is a click, a ring or a street's name. With `adds`, it joins those before it. */
export async function select(pick, { adds, trip, block = pick.at && !adds && pick } = {}) {
  const picks = [...(adds && chosen ? chosen.picks : []), pick], own = ++asked, { revision } = session.state;
  const found = await ask(here("pick"), {}, picks).catch(report);
  if (own !== asked || !found) return;
  if (!found.all.length) return clearSelection();
  const { day, truck } = chart.model.picked, now = presentMoment();
  const choices = chosen ?? { days: day && !isPast(day) ? [day] : [], truck: truck?.id, hasBegun: false, now };
  chosen = { ...choices, ...found, picks, block, trip, revision };
  refresh();
  if (!adds) document.getElementById("card").focus({ preventScroll: true });
  if (pick.at) keepInSight(latLngs([pick.at])[0]);
}

function keepInSight(latLng) {
  const card = document.getElementById("card"), { x, y } = map.latLngToContainerPoint(latLng);
  const right = card.offsetLeft + card.offsetWidth + 40;
  if (x < right && y < card.offsetTop + card.offsetHeight + 20) map.panBy([x - right - 60, 0]);
}

export function followSelection() {
  following(() => chosen?.all, (stretches, group) => {
    const lines = stretches.flatMap((stretch) => stretch.lines);
    stroke(lines, { color: "#1d2329", weight: 13 }).addTo(group);
    stroke(lines, { color: "#fff200", weight: 8 }).addTo(group);
  });
  onChange(() => chosen && chosen.revision !== session.state.revision && clearSelection());
}

function choose(changes) {
  Object.assign(chosen, changes);
  refresh();
}

function apply(type, stretches, facts) {
  edit(type, { stretches: stretches.map(({ street, lines }) => ({ street, lines })), ...facts });
  clearSelection();
}

/** One block, or all of its street. */
function extent({ block, picks, all, trip }) {
  const { street } = all[0];
  return block && street && el(".toggles", { id: "extent" },
    toggle(say("this_block"), Boolean(picks[0].at), () => select(block, { trip })),
    toggle(say("whole_street"), !picks[0].at, () => select({ street }, { block, trip })));
}

function closureDays({ days }) {
  const { days: every, isWeek } = session.state;
  const other = (day) => (days.includes(day) ? days.filter((own) => own !== day) : [...days, day]);
  return [
    el(".toggles", { role: "group", ariaLabel: say("closed_when") },
      toggle(say("until_reopened"), !days.length, () => choose({ days: [] })),
      isWeek ? "" : every.map(({ day }) => toggle(say("this_day_only"), days.length > 0, () => choose({ days: [day] })))),
    isWeek && el(".toggles", { role: "group", ariaLabel: say("closed_when") },
      every.map(({ day, date }) => toggle(dayName(day), days.includes(day), () => choose({ days: other(day) }), { title: date, disabled: isPast(day) }))),
  ];
}

function alreadyOut({ hasBegun, now }) {
  const { days, isWeek } = session.state;
  return [
    tick("has-begun", say("already_out"), hasBegun, (isOn) => choose({ hasBegun: isOn })),
    hasBegun && el(".inline", { id: "now" }, say("it_is_now"),
      isWeek && list("now-day", days.filter((one) => !one.isPast).map(({ day }) => [day, dayName(day)]), now.day, (day) => choose({ now: { ...now, day } }), { ariaLabel: say("day") }),
      textBox("now-time", now.time, { size: 5, ariaLabel: say("time"), oninput: (event) => (chosen.now.time = event.target.value) })),
  ];
}

function closing() {
  function close() {
    const { all, days, hasBegun, now } = chosen;
    if (days.length && !days.includes(chart.model.picked.day)) showDay(days[0]);
    apply("Close", all, { days, now: hasBegun ? [now.day, now.time] : null });
  }
  return el("section", { id: "closing" }, ...closureDays(chosen), ...(session.state.hasPlan ? alreadyOut(chosen) : []),
    button(say(chosen.all.length > 1 ? "close_streets" : "close_street"), close, { id: "close-street", look: ".danger.wide", sign: "barred" }));
}

function spraying({ wet, dry, trip }) {
  const { trucks } = session.state, truck = trucks.includes(chosen.truck) ? chosen.truck : trucks.find((name) => name !== trip?.truck.id) ?? trucks[0];
  return el("section", { id: "spraying" },
    wet.length > 0 && trucks.length > 1 && el(".inline", { id: "giving" },
      button(say("give_to"), () => apply("Give", wet, { truck }), { id: "give", sign: "truck" }),
      list("give-truck", trucks.map((name) => [name, name]), truck, (name) => choose({ truck: name }), { ariaLabel: say("truck") })),
    wet.length > 0 && button(say(wet.length > 1 ? "leave_them_out" : "leave_out"), () => apply("Spray", wet, { is_sprayed: false }), { id: "leave-out", look: ".wide" }),
    dry.length > 0 && button(say(wet.length ? "spray_the_rest" : "spray_too"), () => apply("Spray", dry, { is_sprayed: true }), { id: "spray-too", look: ".wide" }));
}

function sprayer(trip) {
  const { pick, tripTitle } = chart.model;
  const follow = () => {
    clearSelection();
    document.getElementById("tab-routes").click();
    pick(trip.truck, trip, { stay: true });
  };
  return el("button.link", { id: "sprayer", onclick: follow, title: say("follow_trip") }, swatch(trip.truck), tripTitle(trip));
}

function howSprayed({ wet, dry, trip }) {
  if (wet.length && dry.length) return say("partly_sprayed", { length: span(sumOf(wet, "length_m")) });
  if (wet.length && trip && !chart.model.isWeekView()) return sprayer(trip);
  return say(wet.length ? "is_sprayed" : "is_not_sprayed");
}

export function streetCard() {
  if (!chosen || chosen.revision !== session.state.revision) return "";
  const { all } = chosen, names = all.map(({ street }) => street || say("unnamed"));
  const title = names.length > 2 ? say("streets", { count: names.length }) : listed(names);
  const marks = chosen.marks.map(([kind, index]) => session.state.marks.find((mark) => mark.kind === kind && mark.index === index));
  return el("dialog.card", { id: "card", open: true, tabIndex: -1, ariaLabel: title },
    el("header", el("h2", { title: listed(names) }, title), iconButton("close", say("dismiss"), clearSelection)),
    el("p.facts", span(sumOf(all, "length_m")), " · ", howSprayed(chosen)),
    isPast(chart.model.picked.day) && el("p.caution", say("shown_day_is_past", { time: session.state.drivenTo })),
    extent(chosen),
    marks.length > 0 && el("ul.rows", { id: "card-marks" }, marks.slice(0, 4).map(markRow)),
    closing(), spraying(chosen),
    chosen.picks[0].at && hint(say("shift_click")));
}
