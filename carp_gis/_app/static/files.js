// Files: dropping them anywhere on the page, choosing them, and the rows that name them.

import { el } from "../map/dom.js";
import { button, icon, removeButton } from "./parts.js";
import { say } from "./server.js";
import { drop, edit, session, view } from "./session.js";
import { openTable, TABLES } from "./table.js";

const chooser = document.getElementById("chooser");

/** A table that came in is opened, to show how its columns were read. */
async function take(files, role) {
  const before = session.state?.items;
  if (!(files.length && await drop(files, role))) return;
  const isNew = (name) => session.state.items[name].some(({ isFile, source }) => isFile && !before?.[name].some((old) => old.source === source));
  const table = TABLES.find((name) => name === role || isNew(name));
  if (table) openTable(table);
}

/** With no `role`, what the files hold decides what they are for. */
export const fileButton = (text, role, more) => button(text, () => {
  chooser.onchange = () => {
    take([...chooser.files], role);
    chooser.value = "";
  };
  chooser.click();
}, { sign: "file", ...more });

export function acceptDrops() {
  const roleAt = (event) => event.target.closest?.("[data-role]")?.dataset.role;
  let timer;
  document.body.dataset.drop = say("drop_here");
  addEventListener("dragover", (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.add("dropping");
    clearTimeout(timer);
    timer = setTimeout(() => document.body.classList.remove("dropping"), 400);
  });
  addEventListener("drop", (event) => {
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    document.body.classList.remove("dropping");
    const files = [...event.dataTransfer.files];
    take(files, view.tab === "tracks" ? "tracks" : files.length === 1 ? roleAt(event) : undefined);
  });
}

function titleOf(option, name, index) {
  if (option === "depot") return [`${say("depot")} ${index ? index + 1 : ""} `, el("i.hint", name)];
  return name === "hydrants" ? say("hydrants") : name;
}

/** A row for each thing that the option names, with a button that takes it out. */
export function itemRows(option, sign) {
  return (session.state?.items[option] ?? []).map(({ index, isFile, name }) => {
    const content = [icon(isFile ? "file" : sign ?? "pin"), el("span", titleOf(option, name, index))];
    const isTable = isFile && TABLES.includes(option);
    return el("li.item",
      isTable ? el("button.subject", { onclick: () => openTable(option, { index }), title: say("open_table") }, content) : el("span.subject", { title: name }, content),
      removeButton(name, () => edit("Remove", { option, index })));
  });
}
