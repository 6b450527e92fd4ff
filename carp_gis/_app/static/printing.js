// On the page of cards: print it. A browser does not tell whether that worked, so the user says so.

import { el } from "../map/dom.js";
import { say } from "./server.js";

async function markAsPrinted() {
  const reply = await fetch("printed", { method: "POST", body: document.body.dataset.printed });
  if (!reply.ok) return;
  note.textContent = say("printed");
  close();
}

const note = el("p", say("printing_hint"));
document.body.prepend(el("nav", note, el("button", { onclick: () => print() }, say("print")),
  el("button", { id: "printed", onclick: markAsPrinted }, say("mark_as_printed"))));
print();
