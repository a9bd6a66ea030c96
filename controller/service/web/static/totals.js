// Today's counters, each with its lifetime total.

import { html } from "./dom.js";
import { litres, percent, wattHours } from "./format.js";
import { heading } from "./parts.js";

export function totals({ state: { today, lifetime }, site }) {
  const tile = (label, tone, key, note) =>
    html(
      "div",
      { class: tone },
      html("dt.key", label),
      html("dd.total", wattHours(today[key]), note && html("small", ` ${note}`)),
      html("dd.note", `${wattHours(lifetime[key])} in all`),
    );
  return [
    heading("Today", lifetime.round_trip && `Water gives back ${percent(lifetime.round_trip)}`),
    html(
      "dl",
      site.meters_solar && tile("Harvested", "sun", "harvested_wh"),
      tile("Used", "load", "consumed_wh"),
      site.storage && tile("Pumped", "water", "pumped_wh", litres(today.pumped_l)),
      site.storage && tile("Generated", "turbine", "generated_wh", litres(today.released_l)),
      site.tracker && site.meters_solar && tile("Gain from tracking", "battery", "tracking_gain_wh", "estimated"),
    ),
  ];
}
