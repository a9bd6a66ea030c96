// Today's counters, each with its lifetime total.

import { html } from "./dom.js";
import { about, litres, percent, wattHours } from "./format.js";
import { heading } from "./parts.js";

export function totals({ state: { today, lifetime, power, sensors }, site }) {
  if (!site.meters_solar && !site.storage) return null; // there would be only the site file's own load to show
  const tile = (label, tone, key, isEstimate) =>
    html(
      "div",
      { class: tone },
      html("dt.key", label),
      html("dd.total", about(wattHours(today[key]), isEstimate && today[key] !== 0)),
      html("dd.note", `${wattHours(lifetime[key])} in all`),
    );
  return [
    heading("Today", lifetime.round_trip && `Water’s round trip ${percent(lifetime.round_trip)}`),
    html(
      "dl",
      site.meters_solar && tile("Harvested", "sun", "harvested_wh", !("solar_power" in sensors)),
      tile("Used", "load", "consumed_wh", power.estimated),
      site.storage && tile(`Pumped ${litres(today.pumped_l)}`, "water", "pumped_wh", true),
      site.storage && tile("Generated", "turbine", "generated_wh", true),
      site.tracker && site.meters_solar && tile("Tracking gain", "battery", "tracking_gain_wh", true),
    ),
  ];
}
