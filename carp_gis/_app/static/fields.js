// A field for one option, as the server describes it, with its error beside it.

import { el } from "../map/dom.js";
import { labelled, list, problemLine, textBox, tick } from "./parts.js";
import { say, vocabulary } from "./server.js";
import { problemOf, session, setOption } from "./session.js";

export function field(name) {
  const { label, form, example, usual, choices, help } = vocabulary.fields[name], { values, days } = session.state;
  const id = `option-${name}`, value = values[name], problem = problemOf(name), set = (own) => setOption(name, own);
  const typed = { placeholder: example ? say("for_example", { example }) : usual, ariaInvalid: Boolean(problem), onchange: (event) => set(event.target.value) };
  let control;
  if (form === "switch") {
    control = tick(id, label, Boolean(value), set);
  } else if (form === "list") {
    const isOffered = value == null || choices.some(([own]) => own === value);
    control = labelled(label, list(id, isOffered ? choices : [...choices, [value, value]], value ?? choices[0][0], set));
  } else if (form === "date") {
    // While a year is being typed, the field passes through the years 2, 20 and 202.
    const onchange = (event) => event.target.value >= "2000" && set(event.target.value);
    control = labelled(label, textBox(id, /^\d{4}-\d\d-\d\d$/.test(value) ? value : days[0]?.date, { type: "date", onchange }));
  } else {
    control = labelled(label, textBox(id, value, typed));
  }
  return el("div", { id: `field-${name}`, title: help }, control, problemLine(problem));
}
