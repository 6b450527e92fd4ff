// Putting the page together. Each part is a function of the session, and is made anew at each change.

import { changesTab } from "./changes.js";
import { followPlan } from "./chart.js";
import { dialogs, showDialogs } from "./dialogs.js";
import { acceptDrops } from "./files.js";
import { tabs, topBar } from "./frame.js";
import { followMarks } from "./overlay.js";
import { papersTab } from "./papers.js";
import { patch } from "./patch.js";
import { loadProjects, welcome } from "./projects.js";
import { clearSelection, hasSelection, streetCard } from "./selection.js";
import { language } from "./server.js";
import { checkShown, onChange, open, refresh, report, session, step, view, wantedOnMap } from "./session.js";
import { setupTab } from "./setup.js";
import { status } from "./status.js";
import { closeTable, isTableOpen, tableDrawer } from "./table.js";
import { chooseTool, followTools, toolBar } from "./tools.js";
import { checkIfDue, tracksTab } from "./tracks.js";

const TABS = { setup: setupTab, changes: changesTab, papers: papersTab, tracks: tracksTab, routes: () => "" };

let revealed = null;

function revealNewProblem() {
  const line = document.querySelector("#side .problem");
  if (line && line.textContent !== revealed) line.scrollIntoView({ block: "nearest" });
  revealed = line?.textContent;
}

function render() {
  const { state } = session;
  const tab = state?.hasPlan || (state && view.tab === "changes") ? view.tab ?? "routes" : "setup";
  const parts = {
    top: topBar, tabs: () => tabs(tab), side: checkShown() ? () => "" : TABS[tab], over: () => [welcome(), toolBar(), streetCard()],
    drawer: tableDrawer, dialogs, status,
  };
  for (const [id, make] of Object.entries(parts)) patch(document.getElementById(id), make(), !session.sending);
  showDialogs();
  revealNewProblem();
  document.body.dataset.tab = checkShown() ? "check" : tab;
  document.body.ariaBusy = Boolean(session.sending || state?.job || (wantedOnMap() ?? "") !== (document.body.dataset.shown ?? ""));
  document.title = [state?.title, "carp-gis"].filter(Boolean).join(" · ");
  if (tab === "tracks") checkIfDue();
}

function onKey(event) {
  const key = event.key.toLowerCase(), isTyping = event.target.matches("input[type=text], input[type=search]");
  if (view.dialog || event.isComposing) return;
  if (key === "escape" && view.tool) chooseTool(null);
  else if (key === "escape" && isTableOpen()) closeTable();
  else if (key === "escape" && hasSelection()) clearSelection();
  else if ((event.ctrlKey || event.metaKey) && !isTyping && (key === "z" || key === "y")) step(key === "y" || event.shiftKey ? "redo" : "undo");
  else return;
  event.preventDefault();
}

// Taking a focused field out of the page makes it report a change, which must not begin another render.
let isRendering = false;
document.addEventListener("change", (event) => isRendering && event.stopPropagation(), true);
onChange(() => {
  if (isRendering) return;
  isRendering = true;
  try {
    render();
  } finally {
    isRendering = false;
  }
});

document.documentElement.lang = language === "zh" ? "zh-Hans" : "en";
document.addEventListener("keydown", onKey);
// The map shows where Enter would click only to a user of the keyboard.
addEventListener("keydown", (event) => event.key !== "Shift" && document.body.classList.add("by-keys"), true);
addEventListener("pointerdown", () => document.body.classList.remove("by-keys"), true);
addEventListener("popstate", () => location.pathname.includes(session.id) || location.reload());
acceptDrops();
followPlan();
followMarks();
followTools();
refresh();
if (session.id) await open(session.id).catch(report);
if (!session.state) {
  session.id = null; // so that a project that cannot be opened leaves a page on which to start another
  loadProjects();
}
