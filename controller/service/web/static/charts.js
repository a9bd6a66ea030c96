// Which charts a site gets, and what their legends say.

import { degrees, percent, speed, volts, wattHours, watts } from "./format.js";

const known = (values) => values.filter((value) => value != null);
const sum = (values) => known(values).reduce((total, value) => total + value, 0);

function powerChart(history, site, isDaily) {
  const line = (label, tone, meansW, filled) => {
    const energiesWh = meansW.map((meanW, index) => meanW && (meanW * history.minutes[index]) / 60);
    const [values, format] = isDaily ? [energiesWh, wattHours] : [meansW, watts];
    return { label, tone, filled, values, format, overall: wattHours(sum(energiesWh)) };
  };
  const series = [
    site.meters_solar && line("Solar", "sun", history.pv_w, true),
    site.storage && line("Pump", "water", history.pump_w),
    site.storage && line("Turbine", "turbine", history.turbine_w),
    line("Load", "load", history.load_w),
  ];
  return { title: isDaily ? "Energy a day, kWh" : "Power, W", divisor: isDaily ? 1000 : 1, height: 190, series };
}

function level(label, tone, values, format, filled) {
  const [low, high] = [Math.min, Math.max].map((pick) => format(pick(...known(values))));
  const withoutUnit = low.replace(/\D+$/, "");
  return { label, tone, filled, values, format, overall: low === high ? low : `${withoutUnit}–${high}` };
}

/** Only what has been recorded. Each series has `values`, a `format` for them, and a word on the span as a whole. */
export function chartsFor(history, site) {
  const isDaily = history.step_s >= 86400;
  const mean = isDaily ? "daily mean, " : "";
  const upperFill = history.upper_l.map((litres) => litres && litres / site.storage?.upper_l);
  const charts = [
    (site.meters_solar || site.storage) && powerChart(history, site, isDaily),
    {
      title: `Reserves, ${mean}%`,
      divisor: 0.01,
      ceiling: 1,
      series: [
        site.storage && level("Upper tank", "water", upperFill, percent, true),
        level("Battery", "battery", history.battery_charge, percent, !site.storage),
      ],
    },
    !site.storage &&
      site.tracker &&
      !isDaily && {
        title: "Tilt, °",
        series: [level("Panel", "sun", history.tilt_deg, degrees)],
      },
    !site.storage && {
      title: `Voltage, ${mean}V`,
      floats: true,
      series: [level("Battery", "battery", history.battery_v, volts)],
    },
    {
      title: `Wind, ${mean}m/s`,
      limit: site.tracker && !isDaily && { value: site.tracker.wind_stow_m_s, label: "Limit for gusts" },
      series: [level("Mean", "wind", history.wind_m_s, speed, true)],
    },
  ];
  return charts
    .filter(Boolean)
    .map((chart) => ({ height: 112, ...chart, series: chart.series.filter((one) => one && known(one.values).length) }))
    .filter(({ series }) => series.length);
}
