// The tab that prints the cards, and downloads the other files.

import { el } from "../map/dom.js";
import { hint, icon, list } from "./parts.js";
import { address, ask, dayName, listed, say } from "./server.js";
import { here, refresh, report, session } from "./session.js";

const known = { of: null, cards: null, day: "" };

async function load(of) {
  Object.assign(known, { of, cards: null });
  const cards = await ask(here("cards")).catch(report);
  if (known.of === of) known.cards = cards;
  refresh();
}

function printLink(id, key, cards, query, look) {
  const href = address(here("print"), { ...query, day: known.day || null }), text = say(key, { count: cards.length });
  if (!cards.length) return el("button.button.wide", { id, disabled: true }, icon("print"), text);
  return el(`a.button.wide${look}`, { id, href, target: "_blank" }, icon("print"), text);
}

function whose(changed) {
  const days = [...new Set(changed.map((card) => card.day))];
  const trucksOn = (day) => listed(changed.filter((card) => card.day === day).map((card) => card.truck));
  return el("ul.changed", { id: "changed-cards" }, days.map((day) => el("li", day && el("b", dayName(day)), trucksOn(day))));
}

function printing({ days, isWeek }) {
  if (!known.cards) return [el("progress", { id: "counting" })];
  const cards = known.cards.filter((card) => !known.day || card.day === known.day), changed = cards.filter((card) => card.isChanged);
  const choose = (day) => Object.assign(known, { day }) && refresh();
  return [
    isWeek && list("print-day", [["", say("whole_week")], ...days.map(({ day }) => [day, dayName(day)])], known.day, choose, { ariaLabel: say("day") }),
    printLink("print-changed", "print_changed", changed, { changed: 1 }, ".primary"),
    changed.length ? whose(changed) : hint(say("none_changed")),
    printLink("print-all", "print_all", cards.filter((card) => card.hasWork), {}, changed.length ? "" : ".primary"),
  ];
}

const download = (kind) => el("li", el("a.subject", { id: `download-${kind}`, href: address(here(`download/${kind}`)), download: "" },
  icon("download"), el("span", el("b", say(`download_${kind}`)), el("small", say(`download_${kind}_hint`)))));

export function papersTab() {
  const { state } = session, of = `${state.shown} ${state.printings}`;
  if (!state.isWeek) known.day = "";
  if (known.of !== of && !state.job) load(of);
  return el(".scroll", { id: "papers" },
    el("section", el("h2", say("route_cards")), state.isStale && !state.job && el("p.problem", say("stale")), printing(state).filter(Boolean)),
    el("section", el("h2", say("downloads")), el("ul.rows.downloads", ["workbook", "gpx", "map"].map(download))),
    el("section", el("h2", say("plan_folder")), el("p.path", state.folder), hint(say("plan_folder_hint"))));
}
