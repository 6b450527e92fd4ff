// The tab in which a project is set up: three steps, and then what not every office needs.

import { el } from "../map/dom.js";
import { districtStep } from "./district.js";
import { field } from "./fields.js";
import { fileButton, itemRows } from "./files.js";
import { button, hint, icon, problemLine, removeButton, textBox, toggle } from "./parts.js";
import { dayName, say, vocabulary } from "./server.js";
import { act, edit, isAtFault, problemOf, session, setOption, show, view } from "./session.js";
import { notesOf } from "./strip.js";
import { openTable } from "./table.js";
import { chooseTool, toolStarter } from "./tools.js";

const WEEK = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];
const OF_THE_WEEK = ["days", "date", "periods", "passes", "per_week", "streets"];
const rowsOf = (option, sign) => session.state.items[option].length > 0 && el("ul.rows", { id: `${option}-items` }, itemRows(option, sign));
const tableButton = (text, table) => button(text, () => openTable(table), { id: `open-${table}`, look: ".small", sign: "table" });

function tableProblem(table) {
  const problem = problemOf(table);
  return problem && !problem.is_mark && problemLine(problem);
}

function depotStep({ items }) {
  const count = items.depot.length;
  return [
    count ? rowsOf("depot") : hint(say("depot_hint")),
    problemLine(problemOf("depot")),
    el(".inline", { id: "depot-ways" },
      button(say(count ? "move_depot" : "place_depot"), toolStarter("depot", 0), { id: "place-depot", look: ".small", sign: "pin", ariaPressed: view.tool === "depot" }),
      count > 0 && button(say("another_depot"), toolStarter("depot", count), { look: ".small", sign: "plus" })),
  ];
}

/** Lines of "so many trucks of so many tonnes". */
function typedTrucks(groups) {
  const change = (make, box) => edit("TypeTrucks", (state) => ({ groups: make(state.groups).map((group) => group.map(String)) }), { field: "fleet", box });
  const box = (at, part, ariaLabel) => textBox(`trucks-${at}-${part}`, groups[at][part], {
    size: 3, inputMode: "decimal", ariaLabel, ariaInvalid: isAtFault(`trucks-${at}-${part}`),
    onchange: ({ target: { id, value } }) => change((own) => own.map((group, i) => group.map((old, j) => (i === at && j === part ? value : old))), id),
  });
  const larger = (own) => [...own, [1, Math.max(0, ...own.map(([, tank]) => tank)) + 2]];
  return el(".groups", { id: "typed-trucks" },
    groups.map((_, at) => el(".inline", box(at, 0, say("how_many")), say("trucks_of"), box(at, 1, say("tank_in_tonnes")), say("tonnes"),
      groups.length > 1 && removeButton(say("these_trucks"), () => change((own) => own.filter((_, i) => i !== at))))),
    button(say("another_size"), () => change(larger), { id: "another-size", look: ".link", sign: "plus" }));
}

function compareFleets() {
  act("sizes");
  show({ dialog: "sizes" });
}

function trucksStep({ items, groups, trucks, hasDistrict, job }) {
  const hasTable = items.fleet[0]?.isFile;
  return [
    hasTable ? rowsOf("fleet") : typedTrucks(groups),
    hasTable && trucks.length > 0 && hint(say("trucks_in_service", { count: trucks.length })),
    tableProblem("fleet"),
    el(".inline", { id: "fleet-ways" }, fileButton(say("choose_table"), "fleet", { id: "fleet-file", look: ".small" }), tableButton(say(hasTable ? "edit_table" : "names_and_shifts"), "fleet")),
    !session.state.values.periods && field("shift"),
    button(say("how_many_needed"), compareFleets, { id: "compare", look: ".link", disabled: !hasDistrict || Boolean(job) }),
  ];
}

function taps({ items }) {
  return [
    items.refill.length ? rowsOf("refill", "tap") : hint(say("taps_hint")),
    tableProblem("refill"),
    el(".inline", { id: "refill-ways" },
      button(say("add_tap"), toolStarter("tap"), { look: ".small", sign: "tap" }),
      fileButton(say("choose_table"), "refill", { id: "refill-file", look: ".small" }),
      items.refill.some((item) => item.isFile) && tableButton(say("edit_table"), "refill")),
    !items.refill.some((item) => item.name === "hydrants") && button(say("use_hydrants"), () => edit("UseHydrants"), { look: ".link" }),
  ];
}

function workingDays({ weekdays }) {
  const other = (day) => edit("SetOption", (state) => (
    { name: "days", value: WEEK.filter((own) => state.weekdays.includes(own) !== (own === day)).join(",") }), { field: "days" });
  const usual = [[say("one_day"), 0], [say("mon_to_fri"), 5], [say("every_day"), 7]];
  return el("div", { id: "field-days" },
    el(".toggles", { role: "group", ariaLabel: vocabulary.fields.days.label }, usual.map(([text, count]) => (
      toggle(text, `${weekdays}` === `${WEEK.slice(0, count)}`, () => setOption("days", WEEK.slice(0, count).join(",")))))),
    weekdays.length > 0 && el(".toggles", WEEK.map((day) => toggle(dayName(day), weekdays.includes(day), () => other(day)))),
    problemLine(problemOf("days")));
}

/** The street rules may speak of days or periods that are not set yet. */
const wantsOfTheRules = ({ notes }) => notes.filter(({ code }) => /^streets\.\w+_unused$/.test(code));

function week(state) {
  const { items, values, weekdays } = state;
  return [
    ...wantsOfTheRules(state).map((note) => el("p.caution", note.text)),
    workingDays(state), field("date"), field("periods"),
    (values.periods || values.passes) && field("passes"), (weekdays.length || values.per_week) && field("per_week"),
    el("h3", { id: "rules" }, say("street_rules")),
    items.streets.length ? rowsOf("streets") : hint(say("rules_hint")),
    tableProblem("streets"),
    el(".inline", { id: "streets-ways" }, fileButton(say("choose_table"), "streets", { id: "streets-file", look: ".small" }), tableButton(say("edit_table"), "streets")),
  ];
}

function step(number, title, isDone, content, role) {
  const section = el(`section.step${content ? "" : ".later"}`, { id: `step-${number}` },
    el("h2", el(`span.badge${isDone ? ".done" : ""}`, isDone ? icon("done") : number), say(title)), (content || []).filter(Boolean));
  if (role) section.dataset.role = role;
  return section;
}

/** It opens by itself when it `needsALook`. */
const fold = (id, about, needsALook, content) => el("details.fold", { id, open: Boolean(needsALook) },
  el("summary", say(id), el("small", about)), el("div", content.filter(Boolean)));

function weekInShort({ weekdays, items }) {
  return [weekdays.length ? say("days_a_week", { count: weekdays.length }) : say("one_day"), items.streets[0]?.name].filter(Boolean).join(" · ");
}

function plan() {
  chooseTool(null);
  edit("PlanAfresh");
}

function footer({ hasDistrict, hasPlan, job, notes = [] }) {
  const showWeek = () => document.getElementById("fold_week").scrollIntoView({ behavior: "smooth" });
  const reminder = !hasPlan && wantsOfTheRules({ notes }).length > 0 && el("button.caution", { id: "reminder", onclick: showWeek }, say("rules_want_a_week"));
  return el("footer", { id: "setup-footer" }, reminder, hasPlan
    ? el(".line", hint(say("planned_at_once")), button(say("plan_afresh"), () => show({ dialog: "afresh" }), { id: "afresh", look: ".small" }))
    : button(say("make_plan"), plan, { id: "make-plan", look: ".primary.wide.large", disabled: !hasDistrict || job?.kind === "plan" }));
}

export function setupTab() {
  const { state } = session;
  return [
    el(".scroll", { id: "setup" },
      step(1, "step_district", state?.hasDistrict && !problemOf("place", "area", "osm", "network"), districtStep()),
      step(2, "step_depot", state?.items.depot.length && !problemOf("depot"), state?.hasDistrict && depotStep(state)),
      step(3, "step_trucks", state?.items.fleet.length && !problemOf("fleet"), state && trucksStep(state), "fleet"),
      state ? [
        fold("fold_taps", state.taps.length || "", problemOf("refill"), taps(state)),
        fold("fold_week", weekInShort(state), problemOf(...OF_THE_WEEK) || wantsOfTheRules(state).length, week(state)),
        fold("fold_more", "", problemOf(...vocabulary.rare), vocabulary.rare.map(field)),
        !state.hasPlan && notesOf("setup-notes", state.notes),
      ] : []),
    footer(state ?? {}),
  ];
}
