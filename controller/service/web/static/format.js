// Numbers and names as people read them. Null is unknown, and never shown as zero.

const UNKNOWN = "unknown";
const POINTS = ["N", "NE", "E", "SE", "S", "SW", "W", "NW"];

export function number(value, decimals = 0) {
  const rounded = Number(value.toFixed(decimals)) || 0; // no negative zero
  return rounded.toLocaleString("en", { minimumFractionDigits: decimals }).replace("-", "−");
}

export const amount = (value, unit, decimals = 0) =>
  value == null ? UNKNOWN : `${number(value, decimals)}${"%°".includes(unit) ? "" : "\u00a0"}${unit}`;

/** With three figures in the largest unit that fits; each unit is a thousand of the one before. */
function scaled(value, [unit, ...larger], decimals = 0) {
  if (!larger.length || !(Math.abs(value) >= 999.5)) return amount(value, unit, decimals);
  return scaled(value / 1000, larger, Math.abs(value) < 9995 ? 2 : Math.abs(value) < 99950 ? 1 : 0);
}

export const watts = (value) => scaled(value, ["W", "kW"]);
export const wattHours = (value) => scaled(value, ["Wh", "kWh", "MWh"]);
export const litres = (value) => (value >= 100_000 ? amount(value / 1000, "m³") : amount(value, "L"));
export const percent = (fraction) => amount(fraction == null ? null : fraction * 100, "%");
export const degrees = (value) => amount(value, "°");
export const volts = (value) => amount(value, "V", 1);
export const speed = (value) => amount(value, "m/s", 1);

/** Marks a figure that comes from a model and not from a meter. */
export const about = (text, isEstimate = true) => (isEstimate && text !== UNKNOWN ? `≈\u00a0${text}` : text);

export const bearing = (deg) =>
  deg == null ? UNKNOWN : `${degrees(Math.round(deg) % 360)}\u00a0${POINTS[Math.round(deg / 45) % 8]}`;

export function duration(seconds) {
  if (seconds < 60) return amount(Math.floor(seconds), "s");
  if (seconds < 3600) return amount(Math.floor(seconds / 60), "min");
  return seconds < 172_800 ? amount(Math.floor(seconds / 3600), "h") : amount(Math.floor(seconds / 86400), "days");
}

export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
/** The daemon's words, with each number kept on one line with its unit. */
export const sentence = (text) => capital(text.replace(/(\d) (?=(V|W|Wh|L|m\/s|s|min|h)\b)/g, "$1\u00a0"));
export const title = (name) => capital(name.replaceAll("_", " "));
