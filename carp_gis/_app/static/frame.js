// The bar at the top of the page, and the tabs of the side panel.

import { el } from "../map/dom.js";
import { loadProjects } from "./projects.js";
import { button, icon } from "./parts.js";
import { language, root, say, switchLanguage } from "./server.js";
import { session, show, step } from "./session.js";

function savedNote({ isFolderProblem, isSaved }) {
  if (session.isGone || isFolderProblem) return "";
  if (session.sending) return el("span", { id: "saved" }, say("saving"));
  return el("span", { id: "saved" }, isSaved && icon("done"), say(isSaved ? "saved" : "writing_files"));
}

function stepButton(action) {
  const change = session.state[action];
  return button(say(action), () => step(action), { id: action, sign: action, look: ".quiet", disabled: !change, title: change ?? "" });
}

function openProjects() {
  loadProjects();
  show({ dialog: "projects" });
}

export function topBar() {
  const { state } = session;
  return [
    el("a.brand", { href: `${root}/`, title: say("new_project") }, el("img", { src: `${root}/app/logo.svg`, alt: "" }), "carp-gis"),
    el("h1", { id: "title", title: state?.file ?? "" }, state?.title),
    state && savedNote(state),
    el("span.spacer", { id: "spacer" }),
    state && [stepButton("undo"), stepButton("redo")],
    button(say("projects"), openProjects, { id: "projects", sign: "folder", look: ".quiet" }),
    button(language === "zh" ? "English" : "中文", switchLanguage, { id: "language", look: ".quiet", lang: language === "zh" ? "en" : "zh" }),
    button(say("quit"), () => show({ dialog: "quit" }), { id: "quit", look: ".quiet" }),
  ];
}

export function tabs(chosen) {
  const { state } = session, count = state ? state.marks.length + new Set(state.out.map(([truck]) => truck)).size : 0;
  const names = state?.hasPlan ? ["routes", "setup", "changes", "papers", "tracks"] : count || chosen === "changes" ? ["setup", "changes"] : [];
  return names.map((tab) => el("button", { id: `tab-${tab}`, ariaPressed: tab === chosen, onclick: () => show({ tab }) },
    say(`tab_${tab}`), tab === "changes" && count > 0 && el("span.count", count)));
}
