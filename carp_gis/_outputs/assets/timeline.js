// The day, with a row for each truck and a bar for each trip.

const dayLength = Math.max(...trucks.map((truck) => Math.max(truck.duration_s, truck.shift_s ?? 0))) * 1.02;
const across = (seconds) => `${(100 * seconds) / dayLength}%`;
const now = el("i.now", { hidden: true });

function timelineRow(truck) {
  const bars = truck.trips.map((trip) => {
    const title = `${truck.id} · ${trip.name} · ${clockSpan(trip)}`;
    const style = { left: across(trip.start_s), width: across(trip.duration_s), backgroundColor: truck.colour };
    const filling = el("i", { title: say.filling, style: { width: `${(100 * plan.fill_s) / trip.duration_s}%` } });
    trip.bar = el("button.bar", { title, ariaLabel: title, style, onclick: () => pick(truck, trip) }, filling, el("span", trip.number));
    return trip.bar;
  });
  const limit = truck.shift_s && el("i.limit", { style: { left: across(truck.shift_s) } });
  truck.row = el(".row", el("button.name", { title: truck.id, onclick: () => pick(truck) }, truck.id), el(".track", bars, limit || ""));
  return truck.row;
}

function timeAxis() {
  const most = innerWidth > 700 ? 12 : 5, marks = [];
  const step = 900 * ([1, 2, 4, 8, 16, 24, 48, 96].find((n) => dayLength / (900 * n) <= most) ?? 96 * Math.ceil(dayLength / 86400 / most));
  for (let time = (step - (plan.start_s % step)) % step; time < dayLength * (1 - 0.5 / most); time += step) {
    marks.push(el("span", { style: { left: across(time) } }, clock(time)));
  }
  return el(".row.axis", el("span.name", say.timeline), el(".track", marks));
}

const timeline = el("section", { id: "timeline", ariaLabel: say.timeline }, timeAxis(), trucks.map(timelineRow));

function markTimeline() {
  for (const trip of trips) {
    trip.bar.classList.toggle("faded", !isPicked(trip));
    trip.bar.classList.toggle("picked", trip === picked.trip);
  }
  for (const truck of trucks) truck.row.classList.toggle("picked", truck === picked.truck);
  if (picked.truck) {
    picked.truck.row.lastChild.append(now);
    picked.truck.row.scrollIntoView({ block: "nearest" });
  }
  now.hidden = !picked.trip;
}
