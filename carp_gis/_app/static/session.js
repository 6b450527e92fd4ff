// The open project as the server last told it, and what the user has open in the page.

import { ask, Refusal, root, say, vocabulary } from "./server.js";

export const session = {
  id: location.pathname.match(/\/projects\/(\w+)/)?.[1] ?? null,
  state: null,
  refusal: null, // why the last request was not done
  faults: new Map(), // by the id of a text box: why what it holds was not taken
  notice: null, // what the last request did, if that is not an effect on the plan
  isGone: false, // the server does not answer
  sending: 0,
};
export const view = { tab: null, tool: null, dialog: null, dismissed: null };

const listeners = [];
export const onChange = (listener) => listeners.push(listener);
export const refresh = () => listeners.forEach((listener) => listener());

export function show(changes) {
  Object.assign(view, changes);
  refresh();
}

/** The name of the check that the map is to show, if it is not to show the plan. */
export const checkShown = () => (view.tab === "tracks" && session.state?.tracks.shown) || null;
export const wantedOnMap = () => checkShown() ?? session.state?.shown ?? null;

export const here = (path) => `projects/${session.id}/${path}`;

function take(state) {
  const old = session.state;
  if (state.tookTracks) show({ tab: "tracks" });
  if (old && state.version < old.version) return;
  if (!old) view.dismissed = state.job ? null : state.revision; // an effect from before the page is old news
  if (old && state.revision !== old.revision && !session.sending) session.notice = say("changed_elsewhere", { change: state.step.label });
  if (old && !old.hasPlan && state.hasPlan) view.tab = "routes";
  session.state = state;
  refresh();
}

export function report(error, field) {
  if (!(error instanceof Refusal)) throw error;
  if (error.problem) session.refusal = { ...error.problem, ...(field && { field }) };
  else session.isGone = true;
  refresh();
}

/** A fault stands for as long as its box holds what was refused. */
function standingFaults() {
  const isUnsaved = (box) => box && box.value !== box.defaultValue;
  return [...session.faults].filter(([id]) => isUnsaved(document.getElementById(id)));
}

export const isAtFault = (box) => standingFaults().some(([id]) => id === box);

function refuseToPlan() {
  document.getElementById(standingFaults()[0][0]).focus();
  session.refusal = { text: say("correct_first") };
  return false;
}

let queue = Promise.resolve();

/** Requests that change the project go one after another, each with the revision that the last one left.
 * The result tells whether it was done. `field` is where an error is to stand. */
function send(path, body, { field, box, name, ...query } = {}) {
  session.sending += 1;
  Object.assign(session, { refusal: null, notice: null });
  refresh();
  queue = queue.then(async () => {
    try {
      if (!session.id) await open((await ask("projects", {}, { name: name || vocabulary.labels.place })).id);
      session.faults.delete(box);
      const own = typeof body === "function" ? body(session.state) : body;
      if (own.type === "PlanAfresh" && standingFaults().length) return refuseToPlan();
      take(await ask(here(path), { revision: session.state.revision, ...query }, own));
      return true;
    } catch (error) {
      if (error.status === 409) take(await ask(here("state")));
      report(error, error.status === 409 ? undefined : field);
      if (box && error.status === 400) session.faults.set(box, session.refusal);
      return false;
    } finally {
      session.sending -= 1;
      refresh();
    }
  });
  return queue;
}

/** `facts` may be a function of the state, for an edit that builds on the one before it. */
export const edit = (type, facts = {}, how = {}) => (
  send("edit", (state) => ({ type, ...(typeof facts === "function" ? facts(state) : facts) }), how));
export const setOption = (name, value) => edit("SetOption", { name, value }, { field: name, box: `option-${name}` });
export const act = (action, query) => send(action, {}, query);

export async function step(action) {
  const change = session.state?.[action];
  if (change && await act(action) && action === "undo") {
    session.notice = say("undone", { change });
    refresh();
  }
}

export async function drop(files, role) {
  if (files.reduce((bytes, file) => bytes + file.size, 0) > vocabulary.mostBytes) {
    report(new Refusal({ text: vocabulary.tooLarge }));
    return false;
  }
  const form = new FormData(), named = files.find((file) => /\.(toml|pbf|osm)\b/i.test(file.name)) ?? files[0];
  for (const file of files) form.append("file", file);
  const isTable = /\.(csv|xlsx?|ods)$/i.test(named.name);
  return send("drop", form, { role, name: isTable ? "" : named.name.split(".")[0] });
}

export async function open(id) {
  const state = await ask(`projects/${id}/state`);
  if (!session.id) history.pushState(null, "", `${root}/projects/${id}/`);
  session.id = id;
  take(state);
  follow();
}

/** A browser has few connections for all its tabs, so a hidden tab does not hold one. */
async function follow() {
  while (!session.isGone) {
    if (document.hidden) await new Promise((done) => document.addEventListener("visibilitychange", done, { once: true }));
    try {
      take(await ask(here("state"), { after: session.state.version }));
    } catch (error) {
      report(error);
      await new Promise((done) => setTimeout(done, 2000));
    }
  }
}

/** What is wrong with this field, as far as anything is. */
export const problemOf = (...fields) => (
  [session.refusal, ...standingFaults().map(([, told]) => told), session.state?.problem].find((told) => fields.includes(told?.field)));
