// A week: the day picker, the view of all its days, and when a side is sprayed.

const dayName = (day) => say[`day_${day}`];
const isWeekView = () => plan.days.length > 1 && picked.day === undefined;
const patterns = plan.patterns.map(({ days, colour, lines }) => ({
  name: days.length === plan.days.length ? say.every_day : days.map((day) => dayName(plan.days[day])).join(" · "),
  colour, lines: lines.map(unpack) }));

function dayPicker() {
  if (plan.days.length < 2) return "";
  const buttons = [undefined, ...plan.days].map((day) => {
    const button = el("button", { onclick: () => pick(picked.truck, null, { day, stay: true }) }, day ? dayName(day) : say.week);
    onPick(() => (button.ariaPressed = picked.day === day));
    return button;
  });
  return el(".days", buttons);
}

function drawPatterns(pen, view, visible) {
  for (const { lines, colour } of patterns) stroke(pen, visible(lines).map((line) => sideOnScreen(line, view)), colour, view.width);
}

const patternKey = () => el("ul.patterns", patterns.map((pattern) => el("li", swatch({ pattern: 0, ...pattern }), pattern.name)));

/** A truck's days side by side, each filled as far as its hours go. */
function weekRow(truck) {
  const width = 100 / plan.days.length, longest = Math.max(...trucks.flatMap((one) => plan.days.map((day) => workOn(one, day))));
  const bars = plan.days.map((day, i) => {
    const seconds = workOn(truck, day), title = `${truck.id} · ${dayName(day)} · ${hours(seconds)}`;
    const style = { left: `${i * width}%`, width: `${(0.96 * width * seconds) / longest}%`, backgroundColor: truck.colour };
    return seconds ? el("button.bar", { title, ariaLabel: title, style, onclick: () => pick(truck, null, { day }) }, el("span", hours(seconds))) : "";
  });
  return el(".track", bars);
}

const workOn = (truck, day) => sumOf(truck.week.filter((trip) => trip.day === day), "duration_s");
const weekAxis = () => el(".track", plan.days.map((day, i) => el("span", { style: { left: `${(100 * i) / plan.days.length}%` } }, dayName(day))));

/** Each time in the week that the side at this spot of a leg is sprayed. */
function visitsOf(line, share) {
  const view = currentView(), p = onScreen(line, view), [x, y, angle] = along(p, share * lengthOf(p));
  return trucks.flatMap((truck) => truck.week).flatMap((trip) => trip.legs).flatMap((leg) => {
    if (!leg.spray || !overlaps(leg.box, line.box)) return [];
    const q = onScreen(leg, view), found = nearestOn(q, x, y);
    const isSame = found.distance < 1.5 && Math.cos(along(q, found.share * lengthOf(q))[2] - angle) > 0.5;
    return isSame ? [{ trip: leg.trip, time: leg.start + found.share * leg.duration }] : [];
  }).filter((visit, i, all) => all.findIndex((other) => other.trip === visit.trip) === i)
    .sort((a, b) => plan.days.indexOf(a.trip.day) - plan.days.indexOf(b.trip.day) || a.time - b.time);
}
