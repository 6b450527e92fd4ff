// On the page of cards: print it, and tell the app which cards the drivers now have.

import { el } from "../map/dom.js";
import { say } from "./server.js";

const note = el("span");
document.body.prepend(el("nav", el("button", { onclick: () => print() }, say("print")), note));
addEventListener("afterprint", async () => {
  const reply = await fetch("printed", { method: "POST", body: document.body.dataset.printed });
  if (reply.ok) note.textContent = say("printed");
});
print();
