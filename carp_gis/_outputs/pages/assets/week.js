// The parts that only a week has: the day picker, the key to the colours of the days, and the timeline's view of the week.

import { el, swatch } from "./dom.js";
import { hours } from "./format.js";

export function dayPicker({ plan, say, picked, pick, onPick, dayName }) {
  if (plan.days.length < 2) return "";
  const buttons = [undefined, ...plan.days].map((day) => {
    const button = el("button", { title: plan.day_titles[day] ?? "", onclick: () => pick(picked.truck, null, { day, stay: true }) }, day ? dayName(day) : say.week);
    onPick(() => (button.ariaPressed = picked.day === day));
    return button;
  });
  return el(".days", buttons);
}

export const patternKey = ({ patterns }) => el("ul.patterns", patterns.map((pattern) => el("li", swatch({ pattern: 0, ...pattern }), pattern.name)));

/** A truck's days side by side, each filled as far as its hours go. */
export function weekRow({ plan, trucks, workOn, dayName, pick, shown }, truck) {
  const width = 100 / plan.days.length, longest = Math.max(...trucks.flatMap((one) => plan.days.map((day) => workOn(one, day))));
  const bars = plan.days.map((day, i) => {
    const seconds = workOn(truck, day), title = `${truck.id} · ${dayName(day)} · ${hours(seconds)}`;
    const style = { left: `${i * width}%`, width: `${(0.96 * width * seconds) / longest}%`, backgroundColor: shown(truck).colour };
    return seconds ? el("button.bar", { title, ariaLabel: title, style, onclick: () => pick(truck, null, { day }) }, el("span", hours(seconds))) : "";
  });
  return el(".track", bars);
}

export const weekAxis = ({ plan, dayName }) => el(".track", plan.days.map((day, i) => el("span", { style: { left: `${(100 * i) / plan.days.length}%` } }, dayName(day))));
