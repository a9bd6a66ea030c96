// The history card: the choice of span, and one cursor through all its charts, by pointer or keyboard.

import { get } from "./api.js";
import { chartsFor } from "./charts.js";
import { byId, html, show } from "./dom.js";
import { duration } from "./format.js";
import { plot, timeScale } from "./plot.js";
import { dayAndTime, local } from "./time.js";

const SPANS = {
  day: { name: "The last 24 hours", freshS: 60, style: "time", probeS: 900, labelAfterS: 0 },
  week: { name: "The last 7 days", freshS: 600, style: "weekday", probeS: 3600, labelAfterS: 43200 },
  year: { name: "The last year", freshS: 3600, style: "month", probeS: 86400, labelAfterS: 15 * 86400 },
};
const SLOWEST_REFRESH_MS = 60_000;

const [charts, slider] = [byId("charts"), byId("cursor")];
let span = "day";
let site, history, ticks;
let notice = "Loading…";
let cursor = null;
let asked = null;

/** Where the local hour, day or month changes. A day or a month is labelled at its middle. */
function findTicks({ from_utc_s: fromS, to_utc_s: toS }) {
  const { style, probeS, labelAfterS } = SPANS[span];
  const found = [];
  for (let utcS = Math.ceil(fromS / probeS) * probeS; utcS <= toS; utcS += probeS) {
    const label = local(site, utcS, style);
    const isTick = span === "day" ? label.endsWith(":00") : label !== local(site, utcS - probeS, style);
    const rank = span === "day" ? parseInt(label, 10) : found.length;
    if (isTick) found.push({ utcS, label, labelS: utcS + labelAfterS, rank });
  }
  return found;
}

function moment(index) {
  const [utcS, minutes] = [history.utc_s[index], history.minutes[index]];
  if (span !== "year") return dayAndTime(site, utcS);
  return local(site, utcS + 43200, "date") + (minutes < 23 * 60 ? `, ${duration(minutes * 60)} recorded` : "");
}

function figure(chart, shownTicks, width) {
  const legend = chart.series.map(({ label, tone, values, format, overall }) =>
    html("span.key", { class: tone }, `${label} `, html("strong", cursor == null ? overall : format(values[cursor]))),
  );
  const caption = html("figcaption", html("h3", chart.title), html("p", legend));
  return html("figure", caption, plot(chart, history, shownTicks, width, cursor));
}

function draw() {
  const all = history ? chartsFor(history, site) : [];
  slider.disabled = !all.length;
  if (!all.length) {
    show(charts, html("p.empty", notice));
    return;
  }
  const width = charts.clientWidth;
  const every = [1, 2, 3, 6].find((nth) => (width / ticks.length) * nth > (span === "day" ? 70 : 34)) ?? 6;
  const shownTicks = ticks.filter(({ rank }) => rank % every === 0);
  const when = html("p.note", cursor == null ? SPANS[span].name : moment(cursor));
  show(
    charts,
    when,
    all.map((chart) => figure(chart, shownTicks, width)),
  );

  slider.max = history.utc_s.length - 1;
  slider.value = cursor ?? slider.max;
  const at = slider.valueAsNumber;
  const readings = all.flatMap(({ series }) => series.map((one) => `${one.label} ${one.format(one.values[at])}`));
  slider.setAttribute("aria-valuetext", `${moment(at)}: ${readings.join(", ")}`);
}

function moveCursor(index) {
  if (index === cursor) return;
  cursor = index;
  draw();
}

function follow(event) {
  if (slider.disabled) return;
  const x = event.clientX - charts.getBoundingClientRect().left;
  const utcS = timeScale(history, charts.clientWidth).time(x) - history.step_s / 2;
  const distances = history.utc_s.map((startS) => Math.abs(startS - utcS));
  moveCursor(distances.indexOf(Math.min(...distances)));
}

async function load(plantS) {
  const request = (asked = { plantS, atMs: Date.now(), isPending: true });
  const answer = await get(`history/${span}`);
  if (request !== asked) return;
  request.isPending = false;
  notice = answer ? "Nothing is recorded yet. The charts fill in minute by minute." : "The history did not load.";
  if (answer) {
    const cursorS = history?.utc_s[cursor];
    history = answer;
    ticks = findTicks(answer);
    cursor = answer.utc_s.includes(cursorS) ? answer.utc_s.indexOf(cursorS) : null;
  } else {
    request.atMs = 0;
  }
  draw();
}

/** Loads anew once the plant's own clock has moved on, so that a sped-up simulation's charts keep up. */
export function refreshHistory(facts, plantS) {
  site = facts;
  const isFresh = Math.abs(plantS - asked?.plantS) < SPANS[span].freshS && Date.now() - asked.atMs < SLOWEST_REFRESH_MS;
  if (!isFresh && !asked?.isPending) load(plantS);
}

byId("spans").addEventListener("change", (event) => {
  [span, history, cursor, notice] = [event.target.value, null, null, "Loading…"];
  load(asked?.plantS);
});
charts.addEventListener("pointerdown", follow);
charts.addEventListener("pointermove", follow);
// A finger leaves as it lifts; its reading stays until the page is scrolled or touched elsewhere.
charts.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && moveCursor(null));
charts.addEventListener("pointercancel", () => moveCursor(null));
document.addEventListener("pointerdown", (event) => event.composedPath().includes(charts) || moveCursor(null));
slider.addEventListener("focus", () => moveCursor(slider.valueAsNumber));
slider.addEventListener("input", () => moveCursor(slider.valueAsNumber));
slider.addEventListener("blur", () => moveCursor(null));
window.addEventListener("resize", draw);
draw();
