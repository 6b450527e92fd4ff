// The few questions that need the whole page's attention.

import { el } from "../map/dom.js";
import { chart, showDay } from "./chart.js";
import { presentMoment } from "./moments.js";
import { button, form, hint, iconButton, labelled, list, problemLine, textBox, tick } from "./parts.js";
import { projectList } from "./projects.js";
import { ask, dayName, say } from "./server.js";
import { act, edit, problemOf, refresh, report, session, show, view } from "./session.js";
import { progressOf } from "./status.js";

let out = null; // what is chosen in the dialog for a truck that is out

function close() {
  if (view.dialog === "sizes" && session.state.job?.kind === "sizes") act("cancel");
  out = null;
  document.querySelector("#dialogs dialog")?.close(); // which gives the focus back
  show({ dialog: null });
}

const buttons = (text) => el("footer", button(say("cancel"), close), el("button.button.primary", { id: "confirm" }, text));

function truckOut() {
  const { trucks, days, isWeek } = session.state;
  out ??= { truck: chart.model?.picked.truck?.id ?? trucks[0], staysOut: false, ...presentMoment() };
  const choose = (changes) => Object.assign(out, changes) && refresh();
  async function send(own) {
    const facts = { truck: out.truck, day: out.day, time: own.querySelector("#out-time").value.trim() || null, stays_out: out.staysOut };
    if (!await edit("TakeOut", facts, { field: "as_of" })) return;
    showDay(facts.day);
    close();
  }
  return form("", send,
    labelled(say("truck"), list("out-truck", trucks.map((name) => [name, name]), out.truck, (truck) => choose({ truck }), { autofocus: true })),
    isWeek && labelled(say("day"), list("out-day", days.filter((one) => !one.isPast).map(({ day, date }) => [day, `${dayName(day)} ${date}`]), out.day, (day) => choose({ day }))),
    labelled(say("out_from"), textBox("out-time", out.isNow ? out.time : "", { placeholder: say("all_day") })),
    problemLine(problemOf("as_of")),
    isWeek && tick("stays-out", say("stays_out"), out.staysOut, (staysOut) => choose({ staysOut })),
    hint(say("out_hint")), buttons(say("share_its_work")));
}

function fleetSizes() {
  const { job, sizes, problem, trucks } = session.state;
  if (job) return el(".waiting", progressOf(job), hint(say("comparing_takes")));
  if (!sizes.table) return problemLine(problem);
  const [headings, ...rows] = sizes.table;
  return [
    el("p.answer", sizes.least ? say("least_trucks", { count: sizes.least }) : say(sizes.hasShift ? "none_fits" : "no_shift_to_fit")),
    el("table.figures-table", el("thead", el("tr", headings.map((text) => el("th", text)))),
      el("tbody", rows.map((cells) => el(`tr${Number(cells[0]) === sizes.least ? ".least" : ""}`, cells.map((text) => el("td", text)))))),
    hint(say("sizes_hint", { count: trucks.length })), ...sizes.notes.map(hint),
  ];
}

const afresh = () => form("", () => [close(), edit("PlanAfresh")], el("p", say("afresh_text")), buttons(say("plan_afresh")));

async function quit() {
  if (!await ask("quit", {}, {}).catch(report)) return;
  session.isGone = true;
  close();
}

const CONTENTS = {
  out: truckOut, sizes: fleetSizes, projects: projectList, afresh,
  quit: () => form("", quit, el("p", say("quit_text")), buttons(say("quit"))),
};
const TITLES = { out: "truck_out", sizes: "how_many_needed", projects: "projects", afresh: "plan_afresh", quit: "quit" };

export function dialogs() {
  if (session.isGone) {
    return el("dialog.modal", { id: "gone", oncancel: (event) => event.preventDefault() }, el("header", el("h2", say("gone"))), el("p", say("gone_text")));
  }
  const name = view.dialog;
  return name && el("dialog.modal", { id: `dialog-${name}`, oncancel: close, ariaLabel: say(TITLES[name]) },
    el("header", el("h2", say(TITLES[name])), iconButton("close", say("dismiss"), close)), CONTENTS[name]());
}

export function showDialogs() {
  const dialog = document.querySelector("#dialogs dialog");
  if (dialog && !dialog.open) dialog.showModal();
}
