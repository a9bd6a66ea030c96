// Draws one chart: lines over time, with a gap wherever there is no record.

import { svg } from "./dom.js";
import { number } from "./format.js";
import { polyline } from "./parts.js";

const [LEFT, RIGHT, TOP, BOTTOM] = [38, 6, 8, 24];

/** Between a time and its distance from the chart's left edge. */
export function timeScale({ from_utc_s: fromS, to_utc_s: toS }, width) {
  const perS = (width - LEFT - RIGHT) / (toS - fromS || 1);
  return {
    x: (utcS) => LEFT + Math.min(Math.max(utcS - fromS, 0), toS - fromS) * perS,
    time: (x) => fromS + (x - LEFT) / perS,
  };
}

/** Round values from zero, or near `low`, to `high` or just above. */
function levels(low, high, count) {
  const rough = (high - low || 1) / count;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = [1, 2, 5, 10].map((factor) => factor * power).find((size) => size >= rough);
  const first = Math.floor(low / step);
  const length = Math.max(Math.ceil(high / step) - first, 1) + 1;
  return {
    values: Array.from({ length }, (_, i) => (first + i) * step),
    decimals: Math.max(0, -Math.floor(Math.log10(step))),
  };
}

/** Lists of the indices that follow one another without a gap. */
function runs(values, { utc_s: timesS, step_s: stepS }) {
  const found = [];
  values.forEach((value, index) => {
    if (value == null) return;
    if (values[index - 1] == null || timesS[index] - timesS[index - 1] > 1.5 * stepS) found.push([]);
    found[found.length - 1].push(index);
  });
  return found;
}

export function plot(chart, history, ticks, width, cursor) {
  const { series, height, floats, ceiling = 0, limit, divisor = 1 } = chart;
  const known = series.flatMap(({ values }) => values.filter((value) => value != null));
  const [low, high] = [floats ? Math.min(...known) : 0, Math.max(...known, ceiling, limit?.value ?? 0)];
  const { values: grid, decimals } = levels(low / divisor, high / divisor, height > 120 ? 4 : 2.5);
  const [bottom, top] = [grid[0] * divisor, grid[grid.length - 1] * divisor];
  const floorY = height - BOTTOM;
  const y = (value) => floorY - (Math.max(value - bottom, 0) / (top - bottom)) * (floorY - TOP);
  const { x } = timeScale(history, width);
  const xAt = (index) => x(history.utc_s[index] + history.step_s / 2);
  const across = (value) => `M${LEFT} ${y(value)}H${width - RIGHT}`;

  const draw = ({ values, tone, filled }) => {
    const lines = runs(values, history).map((run) => run.map((index) => [xAt(index), y(values[index])]));
    // A lone point is drawn twice, so that the line's round cap shows it.
    const stroke = (points) => polyline([points[0], ...points]);
    const area = (points) => `${polyline(points)}V${floorY}H${points[0][0].toFixed(1)}z`;
    return svg(
      "g",
      { class: tone },
      filled && svg("path.area", { d: lines.map(area).join("") }),
      svg("path.line", { d: lines.map(stroke).join("") }),
      values[cursor] != null && svg("circle.spot", { cx: xAt(cursor), cy: y(values[cursor]), r: 4 }),
    );
  };

  return svg(
    "svg.plot",
    { width, height, "aria-hidden": "true" },
    grid.map((value) => [
      svg("path.rule", { d: across(value * divisor) }),
      svg("text", { x: LEFT - 7, y: y(value * divisor) + 4, "text-anchor": "end" }, number(value, decimals)),
    ]),
    ticks.map(({ utcS, labelS, label }) => [
      svg("path.rule", { d: `M${x(utcS)} ${floorY}v6` }),
      x(labelS) < width - 16 && svg("text", { x: x(labelS), y: height - 5, "text-anchor": "middle" }, label),
    ]),
    limit && svg("path.limit", { d: across(limit.value) }),
    limit && svg("text", { x: LEFT + 4, y: y(limit.value) + 14 }, limit.label),
    cursor != null && svg("path.hairline", { d: `M${xAt(cursor)} ${TOP}V${floorY}` }),
    series.map(draw),
  );
}
