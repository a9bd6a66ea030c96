// Times as they are at the site, wherever the phone thinks it is.

const STYLES = {
  time: { hour: "2-digit", minute: "2-digit", hourCycle: "h23" },
  weekday: { weekday: "short" },
  day: { weekday: "short", day: "numeric", month: "short" },
  month: { month: "short" },
  date: { day: "numeric", month: "short", year: "numeric" },
};
const formats = new Map();

function zonedFormat(style, timeZone) {
  try {
    return new Intl.DateTimeFormat("en-GB", { ...STYLES[style], timeZone });
  } catch {
    return null; // an old browser may not know the zone
  }
}

function formatFor(style, timeZone) {
  const key = `${style} ${timeZone}`;
  if (!formats.has(key)) formats.set(key, zonedFormat(style, timeZone));
  return formats.get(key);
}

export function local(site, utcS, style) {
  const zoned = site.timezone && formatFor(style, site.timezone);
  return zoned ? zoned.format(utcS * 1000) : formatFor(style, "UTC").format((utcS + site.standard_offset_s) * 1000);
}

export const dayAndTime = (site, utcS) => `${local(site, utcS, "day")}, ${local(site, utcS, "time")}`;

export const seconds = (isoTime) => Date.parse(isoTime) / 1000;
