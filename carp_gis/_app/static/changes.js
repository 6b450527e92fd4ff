// The tab that lists what holds now: closures, streets left out or given away, and trucks that are out.

import { el } from "../map/dom.js";
import { holds, showLines } from "./overlay.js";
import { button, hint, problemLine } from "./parts.js";
import { dayName, listed, say } from "./server.js";
import { edit, session } from "./session.js";
import { itemRows } from "./files.js";
import { effectInWords } from "./status.js";
import { dateTitle } from "./strip.js";

function about(mark) {
  if (mark.kind === "assign") return say("given_to", { truck: mark.truck });
  if (mark.kind === "streets") return say(mark.spray === "no" ? "is_left_out" : "is_added");
  if (!mark.days) return say("closed_until_reopened");
  const days = holds(mark) ? listed(mark.days.split(",").map(dayName)) : listed([...new Set([mark.start_date, mark.end_date])].map(dateTitle));
  return say("closed_on", { days });
}

export function markRow(mark) {
  const { kind, index, street, lines } = mark, { problem } = session.state;
  const isAtFault = problem?.is_mark && problem.table === kind && problem.row === index + 1;
  return el("li",
    el("button.subject", { onclick: () => showLines(lines), title: say("show_on_map") }, el("b", street || say("unnamed")), el("small", about(mark))),
    button(say(kind === "closed" ? "reopen" : "as_usual"), () => edit("Unmark", { kind, indices: [index] }), { look: ".small" }),
    isAtFault && problemLine(problem));
}

function truckRow(truck) {
  const days = session.state.out.filter(([own]) => own === truck).map(([, day, time]) => (time ? say("day_from", { day: dayName(day), time }) : dayName(day)));
  return el("li", el("span.subject", el("b", truck), el("small", say("out_on", { days: listed(days) }))),
    button(say("bring_back"), () => edit("BringBack", { truck }), { look: ".small" }));
}

function group(title, rows, kind) {
  const indices = session.state.marks.filter((mark) => mark.kind === kind).map((mark) => mark.index);
  return rows.length > 0 && el("section", { id: `changes-${title}` },
    el(".line", el("h2", say(title)), indices.length > 2 && button(say("clear_all"), () => edit("Unmark", { kind, indices }), { look: ".link" })),
    el("ul.rows", rows));
}

export function changesTab() {
  const { marks, out, step } = session.state, rowsOf = (kind) => marks.filter((mark) => mark.kind === kind).map(markRow);
  const groups = [
    group("closures", [...rowsOf("closed"), ...itemRows("closed")], "closed"),
    group("trucks_out", [...new Set(out.map(([truck]) => truck))].map(truckRow)),
    group("left_out_or_added", rowsOf("streets"), "streets"),
    group("given_streets", [...rowsOf("assign"), ...itemRows("assign")], "assign"),
  ].filter(Boolean);
  return el(".scroll", { id: "changes" }, groups.length ? groups : el("section", el("h2", say("no_changes")), hint(say("no_changes_hint"))),
    step.effect && el("section.effect", { id: "last-change" }, el("h2", say("last_change")), effectInWords(step)));
}
