// Where the present lies in the plan's days.

import { timeOfDay } from "../map/format.js";
import { chart } from "./chart.js";
import { session } from "./session.js";

/** The working day and the time that it is now. Outside the plan's hours it is the start of the day that
 * the map shows. `isNow` tells which. */
export function presentMoment() {
  const days = session.state.days.filter((one) => !one.isPast), shown = chart.model?.picked.day;
  const sinceMidnight = ({ date }) => (Date.now() - new Date(`${date}T00:00`)) / 1000;
  const today = days.find((one) => one.span && one.span[0] <= sinceMidnight(one) && sinceMidnight(one) <= one.span[1]);
  const clock = (seconds) => timeOfDay(seconds).slice(0, 5);
  if (today && (!shown || shown === today.day)) return { day: today.day, time: clock(sinceMidnight(today)), isNow: true };
  const { day, span } = days.find((one) => one.day === shown) ?? days[0] ?? {};
  return { day, time: span ? clock(span[0]) : "", isNow: false };
}
