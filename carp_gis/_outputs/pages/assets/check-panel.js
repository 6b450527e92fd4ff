// The panel of a check: its figures, what was missed, the trucks, and then the other findings.

import { isMissed } from "./check-model.js";
import { el, figures } from "./dom.js";
import { count, km, span, sumOf, timeOfDay } from "./format.js";

const FIRST_ROWS = 6;

/** Of the work that was due. Only what is whole is 100%. */
function doneShare({ done_m: done, planned_m: planned, later_m: later }) {
  const share = done / (planned - later);
  return planned - later < 1 ? "–" : `${share > 0.9999 ? 100 : Math.min(99, Math.round(100 * share))}%`;
}

function byStreet(passes) {
  const streets = new Map();
  for (const pass of passes) (streets.get(pass.street) ?? streets.set(pass.street, []).get(pass.street)).push(pass);
  return [...streets.values()].sort((a, b) => sumOf(b, "length") - sumOf(a, "length"));
}

/** Its element, and a function that fills it for what is picked. */
export function checkPanel(model, { show }, extra) {
  const { plan, say, picked, pick, fill } = model, content = el(".content"), unfolded = new Set();
  const days = plan.days.length > 1 && el("select", {
    id: "check-day", ariaLabel: say.all_days, onchange: ({ target }) => pick({ day: target.value ? Number(target.value) : null }),
  }, el("option", { value: "" }, say.all_days), plan.days.map((day, at) => el("option", { value: `${at}` }, day.title)));
  const header = el("header", el("h1", { title: plan.place }, plan.place), days || el("small", `${say.check_title} · ${plan.days[0].title}`));

  function finding(name, length, about, lines) {
    function onclick() {
      pick({ marked: lines });
      show(lines);
    }
    return el("li", el("button.finding", { onclick }, el("b", name), el("span.end", length), el("small", about)));
  }

  /** A long list shows only its first rows, until the user asks for all. */
  function section(key, sum, rows, isOpen) {
    function showAll() {
      unfolded.add(`all ${key}`);
      fillPanel();
    }
    const hasMore = rows.length > FIRST_ROWS + 1 && !unfolded.has(`all ${key}`);
    const ontoggle = ({ target }) => unfolded[target.open === !isOpen ? "add" : "delete"](key);
    return rows.length > 0 && el("details.findings", { id: `check-${key}`, open: unfolded.has(key) === !isOpen, ontoggle },
      el("summary", say[key], el("span", sum)), el("ul", hasMore ? rows.slice(0, FIRST_ROWS) : rows),
      hasMore && el("button.more", { onclick: showAll }, fill("show_all", { count: rows.length })));
  }

  function streets(key, test, truckOf, isOpen) {
    const passes = model.shown().passes.filter(test).filter((pass) => !picked.truck || truckOf(pass) === picked.truck);
    const rows = byStreet(passes).map((own) => (
      finding(own[0].street || say.unnamed, span(sumOf(own, "length")), [...new Set(own.map(truckOf))].join(" · "), own)));
    return section(key, span(sumOf(passes, "length")), rows, isOpen);
  }

  function truckRow(truck) {
    const isOpen = truck.id === picked.truck;
    const about = [
      !truck.has_tracks && say.no_tracks,
      truck.in_plan ? fill("truck_line", { missed: km(Math.max(0, truck.missed_m - truck.later_m)), driven: km(truck.driven_m), planned: km(truck.planned_distance_m) })
        : `${say.not_in_plan} · ${say.driven} ${km(truck.driven_m)}`,
    ];
    return el(isOpen ? "li.open" : "li", el("button.finding", { onclick: () => pick({ truck: isOpen ? null : truck.id }), ariaPressed: isOpen },
      el("b", truck.id, truck.driver && el("small", ` ${truck.driver}`)), el("span.end", doneShare(truck)), el("small", about.filter(Boolean).join(" · "))));
  }

  function silenceRow(silence) {
    const after = silence.away_m < plan.moved_m ? say.stood : fill("moved_on", { length: span(silence.away_m) });
    const when = [plan.days.length > 1 && plan.days[silence.day].title, timeOfDay(silence.start_s)].filter(Boolean).join(" ");
    return finding(`${silence.truck} · ${when}`, fill("silent_for", { minutes: count(silence.duration_s / 60) }),
      [silence.street, after].filter(Boolean).join(" · "), [silence]);
  }

  function fillPanel(changes) {
    if (changes?.marked) return; // which changes only the map
    const totals = model.totals(), isWhole = picked.day === null && !picked.truck;
    const silences = [...model.shown().silences].sort((a, b) => b.away_m - a.away_m), trucks = model.trucks();
    const hadFocus = content.contains(document.activeElement);
    unfolded.add("all trucks");
    content.replaceChildren(...[
      figures([plan.spray_column ? say.done : say.done_as_driven, doneShare(totals)], [say.missed, km(Math.max(0, totals.missed_m - totals.later_m))],
        [fill("of_planned", { length: km(totals.planned_distance_m) }), km(totals.driven_m)]),
      extra,
      streets("missed", isMissed, (pass) => pass.truck, true) || el("p.remark", say.nothing_missed),
      section("trucks", trucks.length, trucks.map(truckRow), true),
      streets("too_fast", (pass) => pass.tooFast, (pass) => pass.by),
      streets("outside_hours", (pass) => pass.outsideHours, (pass) => pass.by),
      section("silence", silences.length, silences.map(silenceRow)),
      isWhole && section("learned", "", [...plan.distance.map((text) => el("li.said", text)), plan.learned && el("li.said", el("code", plan.learned))].filter(Boolean), true),
      section("remarks", plan.remarks.length, plan.remarks.map((text) => el("li.said", text)), true),
    ].filter(Boolean));
    if (hadFocus) content.querySelector(".open button")?.focus({ preventScroll: true });
  }

  return { element: el("aside", { id: "panel", className: "of-check" }, header, content), fill: fillPanel };
}
