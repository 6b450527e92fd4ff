// One trip played back: a slider, a moving truck and its falling water level.

import { el, gauge } from "./dom.js";
import { km } from "./format.js";
import { along, lengthOf } from "./geometry.js";

const PLAY_SPEED = 60; // seconds of the trip for each second of playing

/** `onTime` is told each moment that is shown, in seconds of the day. */
export function playbackOf({ say, picked, clock }, { map, toLatLng, currentView, sideOnScreen }, onTime) {
  const vehicle = el(".vehicle", el("i.nose"), el("i.level", el("i")));
  const marker = L.marker([0, 0], { icon: L.divIcon({ html: vehicle, className: "", iconSize: [30, 30] }), interactive: false, keyboard: false });
  let controls = null, frame = 0;

  function player(trip) {
    const first = trip.legs[0].start, last = trip.end_s;
    const slider = el("input", { type: "range", min: first, max: last, step: "any", ariaLabel: say.position });
    slider.oninput = () => seek(Number(slider.value), true);
    const button = el("button.play", { onclick: () => (frame ? pause() : play()) }, say.play);
    controls = { slider, button, last, first, readout: el(".readout"), step: null };
    return el(".player", button, slider, controls.readout);
  }

  function seek(time, follow) {
    const { trip } = picked, index = Math.max(0, trip.legs.findLastIndex((leg) => leg.start <= time + 0.01));
    const leg = trip.legs[index], share = Math.max(0, Math.min(1, (time - leg.start) / (leg.duration || 1)));
    const sum = (key) => trip.legs.slice(0, index).reduce((total, one) => total + one[key], share * leg[key]);
    const view = currentView(), side = sideOnScreen(leg, view), [x, y, angle] = along(side, share * lengthOf(side));
    const water = Math.max(0, trip.truck.tank_l - sum("water")), place = map.layerPointToLatLng([x, y]);
    marker.setLatLng(place).addTo(map);
    vehicle.style.setProperty("--colour", trip.truck.colour);
    const next = trip.legs[index + 1], isResting = next && time > leg.start + leg.duration + 1 && time < next.start;
    vehicle.classList.toggle("spraying", !!leg.spray && !isResting);
    vehicle.firstChild.style.transform = `rotate(${angle}rad)`;
    vehicle.lastChild.firstChild.style.height = `${(100 * water) / trip.truck.tank_l}%`;
    controls.slider.value = time;
    controls.readout.replaceChildren(el("b", clock(time)), el("span", isResting ? say.break : km(sum("length"))), gauge(water, trip.truck.tank_l));
    onTime(time);
    const step = trip.steps.findLast((one) => one.leg.start <= leg.start);
    if (step !== controls.step) {
      controls.step?.row.classList.remove("current");
      (controls.step = step).row.classList.add("current");
      if (follow) step.row.scrollIntoView({ block: "nearest" });
    }
    if (follow && !map.getBounds().pad(-0.05).contains(place)) map.panTo(place, { animate: false });
  }

  function seekStep(step) {
    pause();
    map.setView(toLatLng(...step.leg.points.slice(0, 2)), Math.max(16.5, map.getZoom()), { animate: false });
    seek(step.leg.start, false);
  }

  function play() {
    if (Number(controls.slider.value) >= controls.last - 0.1) controls.slider.value = controls.first;
    controls.button.textContent = say.pause;
    let before = performance.now();
    frame = requestAnimationFrame(function advance() {
      const elapsed = Math.min(200, performance.now() - before);
      const time = Math.min(controls.last, Number(controls.slider.value) + (elapsed / 1000) * PLAY_SPEED);
      before = performance.now();
      seek(time, true);
      if (time < controls.last) frame = requestAnimationFrame(advance);
      else pause();
    });
  }

  function pause() {
    cancelAnimationFrame(frame);
    frame = 0;
    if (controls) controls.button.textContent = say.play;
  }

  const rewind = () => picked.trip && seek(controls.first, false);

  function stop() {
    pause();
    controls = null;
    marker.remove();
  }

  // The truck keeps beside its street, whose width on the screen depends on the zoom.
  const place = () => picked.trip && controls && seek(Number(controls.slider.value), false);

  return { player, seekStep, stop, place, rewind };
}
