// The line at the foot of the map: the work that is going on, what went wrong, or what a change has done.

import { el } from "../map/dom.js";
import { count, span } from "../map/format.js";
import { chart } from "./chart.js";
import { linesOf, showLines } from "./overlay.js";
import { button, iconButton } from "./parts.js";
import { listed, say } from "./server.js";
import { act, session, show, step, view } from "./session.js";
import { openTable, TABLES } from "./table.js";

const small = (key, onclick, look = "") => button(say(key), onclick, { id: `status-${key}`, look: `.small${look}` });
const banner = (kind, content, ...buttons) => el(`.banner.${kind}`, { id: `banner-${kind}` }, el("div", content), buttons);

export const progressOf = (job) => [el("span", job.text), el("progress", { max: 100, value: job.percent, ariaLabel: job.text })];

function working({ job, step: { label } }) {
  return banner("working", [el("b", job.kind === "change" ? label : say(job.hasDraft ? "job_improving" : `job_${job.kind}`)), ...progressOf(job)],
    job.canStop && small("stop_and_use", () => act("stop"), ".primary"), small("cancel", () => act("cancel")));
}

/** Lead to the row, the street or the field that the error is about. */
async function goTo(problem) {
  const lines = await linesOf(problem);
  if (lines.length) showLines(lines);
  if (problem.is_mark) return show({ tab: "changes" });
  if (TABLES.includes(problem.table)) return openTable(problem.table, { line: problem.row });
  if (!problem.field) return;
  show({ tab: "setup" });
  document.querySelector("#side .problem")?.scrollIntoView({ block: "center" });
  document.getElementById(`option-${problem.field}`)?.focus();
}

function failed({ problem, hasPlan, undo, isFolderProblem }) {
  const title = isFolderProblem ? "folder_not_written" : hasPlan ? "failed_plan_stays" : "failed";
  return banner("failed", [el("b", say(title)), el("p", problem.text)],
    (problem.field || problem.street) && small("show_me", () => goTo(problem)),
    undo && !isFolderProblem && small("undo", () => step("undo")), small("try_again", () => act("update")));
}

function dismiss() {
  Object.assign(session, { refusal: null, notice: null });
  show({ dismissed: session.state?.revision });
}

const signed = (amount, text) => `${["−", "±", "+"][1 + Math.sign(Math.round(amount))]}${text(Math.abs(amount))}`;

function costs({ distance_m: driven, spray_m: sprayed, duration_s: seconds, money }) {
  const figures = [
    [say("driven"), signed(driven, span)],
    [say("time"), signed(seconds / 60, (own) => say("minutes", { count: count(own) }))],
    Math.abs(sprayed) >= 1 && [say("sprayed"), signed(sprayed, span)],
    money != null && [say("money"), `${signed(money, count)} ${chart.model?.plan.currency ?? ""}`],
  ];
  return el("span.costs", figures.filter(Boolean).map(([name, value]) => el("span", `${name} `, el("b", value))));
}

const changesNoRoute = ({ more, new_trips: fresh, trucks, retimed }) => !(fresh || trucks.length || retimed.length) && Math.abs(more.distance_m) < 1;

export function effectInWords({ label, effect }) {
  const { more, new_trips: fresh, trips, trucks, retimed } = effect;
  if (changesNoRoute(effect)) return [el("b", label), el("p", say("no_route_changes"))];
  const changed = [
    say("new_trips", { count: fresh, trips }),
    trucks.length && say("changed_trucks", { trucks: listed(trucks) }),
    retimed.length && say("retimed_trucks", { trucks: listed(retimed) }),
  ];
  return [el("b", label), costs(more), ...changed.filter(Boolean).map((text) => el("p", text))];
}

function done(own) {
  return banner("effect", effectInWords(own),
    !changesNoRoute(own.effect) && view.tab !== "papers" && small("print_cards", () => show({ tab: "papers" })),
    small("undo", () => step("undo")), iconButton("close", say("dismiss"), dismiss));
}

const isShownIn = (part, { text }) => [...document.querySelectorAll(`:is(${part}) .problem`)].some((line) => line.textContent === text);

export function status() {
  const { state, refusal, notice, sending } = session, close = iconButton("close", say("dismiss"), dismiss);
  if (refusal && !isShownIn("#side, .modal", refusal)) return banner("failed", el("p", refusal.text), close);
  if (state?.job && !(state.job.kind === "sizes" && view.dialog)) return working(state);
  if (sending) return banner("working", [el("b", say("saving")), el("progress", { max: 100, value: 0 })]);
  if (!state) return "";
  if (state.problem) return isShownIn("#table", state.problem) ? "" : failed(state);
  if (state.isStale) return banner("stale", el("b", say("stale")), small("update_plan", () => act("update"), ".primary"), state.undo && small("undo", () => step("undo")));
  if (notice) return banner("effect", el("b", notice), state.redo && small("redo", () => step("redo")), close);
  return state.step.effect && view.dismissed !== state.revision ? done(state.step) : "";
}
