// The tab for the trucks' GPS tracks. Once they are checked, these parts stand in the check's own panel.

import { el } from "../map/dom.js";
import { field } from "./fields.js";
import { fileButton } from "./files.js";
import { button, hint, icon, labelled, problemLine, removeButton, textBox } from "./parts.js";
import { address, say } from "./server.js";
import { act, edit, here, session, show } from "./session.js";

function files({ files: names }) {
  const row = (name, index) => el("li.item", el("span.subject", { title: name }, icon("file"), el("span", name)),
    removeButton(name, () => act("tracks/remove", { index })));
  return [names.length > 0 && el("ul.rows", { id: "track-files" }, names.map(row)),
    fileButton(say(names.length ? "add_tracks" : "choose_tracks"), "tracks", { id: "add-tracks", look: names.length ? ".small" : ".primary" })];
}

const options = ({ sprayColumn }) => [
  labelled(say("spray_heading"), textBox("spray-heading", sprayColumn, { onchange: ({ target }) => edit("ReadSpray", { heading: target.value }) })),
  ...["speed_limit", "timezone", "ignore_truck"].map((name) => field(name)),
];

/** The check is made again whenever the plan, the files or their options are others. */
export function checkIfDue() {
  const { state, sending } = session, { tracks } = state;
  if (tracks.files.length && !(tracks.shown || tracks.problem || state.job || state.isStale || sending)) act("tracks/check");
}

export function tracksTab() {
  const { tracks } = session.state;
  return el(".scroll", { id: "tracks" },
    el("section", el("h2", say("check_tracks")), hint(say("tracks_hint")), problemLine(tracks.problem), files(tracks)),
    tracks.files.length > 0 && el("section", options(tracks)));
}

async function planMissed() {
  if (await act("tracks/plan-missed")) show({ tab: "routes" });
}

export function tracksStrip() {
  const { tracks, job } = session.state, isBusy = Boolean(job || session.sending);
  const download = el("a.button.small", { id: "download-check", href: address(here("download/check")), download: "" }, icon("download"), say("download_check"));
  return [
    tracks.hasMissed && button(say("plan_missed"), planMissed, { id: "plan-missed", look: ".primary.wide", disabled: isBusy || Boolean(tracks.hindrance) }),
    tracks.hasMissed && hint(tracks.hindrance ?? say("plan_missed_hint", { day: tracks.dayTitle, time: tracks.time })),
    el("span.inline", download, tracks.hasPace && button(say("use_pace"), () => act("tracks/use-pace"), { id: "use-pace", look: ".small", disabled: isBusy })),
    el("details.notes", { id: "track-options" }, el("summary", say("track_files", { count: tracks.files.length })), el(".strip", files(tracks), options(tracks))),
  ];
}
