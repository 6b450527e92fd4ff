// Opening a project: the welcome on an empty map, and the list of earlier projects and plans.

import { el } from "../map/dom.js";
import { hasOutlines } from "./district.js";
import { button, hint, icon } from "./parts.js";
import { ask, language, root, say } from "./server.js";
import { refresh, report, session, view } from "./session.js";

const MOST_ON_WELCOME = 4;
let earlier = { projects: [], folder: "" }, isStarting = false;

export async function loadProjects() {
  earlier = await ask("projects").catch(report) ?? earlier;
  refresh();
}

const goTo = (id) => location.assign(`${root}/projects/${id}/`);

async function start(how) {
  if (isStarting) return;
  isStarting = true;
  const started = await ask("projects", {}, how).catch(report);
  isStarting = false;
  if (started) goTo(started.id);
}

function row({ id, title, path, isPlan, changedAt }) {
  const when = new Date(1000 * changedAt).toLocaleString(language === "zh" ? "zh-CN" : "en-GB", { dateStyle: "medium", timeStyle: "short" });
  return el("li", el("button.subject", { onclick: () => (isPlan ? start({ plan: id }) : goTo(id)) },
    icon(isPlan ? "folder" : "file"), el("span", el("b", title), el("small", `${when} · ${path}`))));
}

const sampleButton = (look) => button(say("try_sample"), () => start({ is_sample: true }), { look, sign: "next" });

export const projectList = () => [
  earlier.projects.length ? el("ul.rows.projects", earlier.projects.map(row)) : hint(say("no_projects")),
  hint(say("projects_folder", { folder: earlier.folder })),
  el("footer", sampleButton(""), el("a.button.primary", { href: `${root}/` }, icon("plus"), say("new_project"))),
];

export function welcome() {
  if (session.state?.shown || session.state?.job || hasOutlines() || view.tool) return "";
  if (session.state) return el(".welcome", { id: "no-map" }, hint(say("no_map_yet")));
  const recent = earlier.projects.slice(0, MOST_ON_WELCOME);
  return el(".welcome", { id: "welcome" }, el("div",
    el("img", { src: `${root}/app/logo.svg`, alt: "" }), el("h2", say("welcome")), el("p", say("welcome_text")),
    sampleButton(".primary.large"),
    recent.length > 0 && [el("h3", say("earlier_projects")), el("ul.rows.projects", recent.map(row))]));
}
