// Figures as text.

export const count = (value) => Math.round(value).toLocaleString("en");
export const km = (metres) => `${metres < 1e6 ? (metres / 1000).toFixed(1) : count(metres / 1000)} km`;
export const span = (metres) => (metres < 1000 ? `${Math.round(metres)} m` : km(metres));
export const litres = (value) => `${count(value)} L`;
const two = (value) => String(value).padStart(2, "0");
export const dryShare = (part) => `${Math.round(100 * (1 - part.spray_m / part.distance_m) || 0)}%`;
export const sumOf = (some, key) => some.reduce((total, one) => total + one[key], 0);

export function hours(seconds) {
  const minutes = Math.ceil(seconds / 60 - 1e-9);
  return `${Math.floor(minutes / 60)}h${two(minutes % 60)}`;
}

/** The time of day, from the seconds after the midnight on which the day began. */
export function timeOfDay(seconds) {
  const minutes = Math.round(seconds / 60), days = Math.floor(minutes / 1440);
  return `${two(Math.floor(minutes / 60) % 24)}:${two(minutes % 60)}${days ? `+${days}` : ""}`;
}
