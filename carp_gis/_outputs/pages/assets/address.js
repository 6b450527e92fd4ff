// What is picked, kept in the page's address, so that a link leads to one truck or one trip.

/** Pick what the address names, now and whenever it changes, until `signal` aborts.
 * With `stay`, the first pick leaves the map where it is. */
export function followAddress({ plan, trucks, picked, pick, onPick }, signal, stay = false) {
  function pickFromUrl(how) {
    const query = new URLSearchParams(location.hash.slice(1));
    const truck = trucks.find((one) => one.id === query.get("truck"));
    pick(truck, truck?.week[query.get("trip") - 1], { ...how, fromUrl: true, day: plan.days.find((day) => day && day === query.get("day")) });
  }

  onPick((how) => {
    const { day, truck, trip } = picked;
    if (how.fromUrl) return;
    const query = new URLSearchParams({ ...(day && { day }), ...(truck && { truck: truck.id }), ...(trip && { trip: trip.number }) });
    try {
      history.replaceState(null, "", `#${query}`);
    } catch {
      // A notebook's frame has no address of its own.
    }
  });
  addEventListener("hashchange", () => pickFromUrl(), { signal });
  pickFromUrl({ stay });
}
