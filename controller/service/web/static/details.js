// For finding out what went on: the latest events, and each sensor's reading.

import { html } from "./dom.js";
import { amount, number, sentence, title } from "./format.js";
import { heading } from "./parts.js";
import { local, seconds } from "./time.js";

const KINDS = {
  tracker: ["Panel", "sun"],
  storage: ["Water", "water"],
  load: ["Load", "load"],
  alarm: ["Alarm", "fault"],
  cleared: ["Cleared", "good"],
};
const DECIMALS = { V: 2, A: 1, m: 2, "m/s": 1, "L/min": 1, "°": 1, "°C": 1, "of travel": 2 };

export function eventLog(events, site) {
  const dayOf = (event) => (event.time ? local(site, seconds(event.time), "day") : "Time unknown");
  const rows = events.map((event, index) => {
    const [kind, tone] = KINDS[event.kind] ?? [title(event.kind)];
    return [
      (index === 0 || dayOf(event) !== dayOf(events[index - 1])) && html("h3", dayOf(event)),
      html(
        "div.event",
        html("time", { datetime: event.time }, event.time && local(site, seconds(event.time), "time")),
        html("strong.key", { class: tone }, `${kind}: ${event.name.replaceAll("_", " ")}`),
        html("p", sentence(event.message)),
      ),
    ];
  });
  const scroller = html("div.scroller", { tabindex: 0, role: "group", "aria-label": "Events, newest first" }, rows);
  return [heading("Events"), rows.length ? scroller : html("p.empty", "Nothing has happened yet.")];
}

function reading(value, unit) {
  if (value == null) return "unknown";
  if (unit === "on/off") return value ? "on" : "off";
  return unit === "code" ? number(value) : amount(value, unit, DECIMALS[unit]);
}

export function sensorList({ state, site }) {
  const row = (name, text) => html("div", html("dt", name), html("dd", { class: text === "unknown" && "fault" }, text));
  const sensors = Object.entries(site.sensor_units).map(([name, unit]) =>
    row(title(name), reading(state.sensors[name], unit)),
  );
  const axes = Object.entries(state.tracker?.axes ?? {}).map(([name, { angle_deg: angleDeg, source }]) =>
    row(`${title(name)} axis${angleDeg == null ? "" : `, ${source}`}`, reading(angleDeg, "°")),
  );
  return [sensors, axes];
}
