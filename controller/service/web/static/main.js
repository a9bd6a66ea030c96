// Asks the daemon for news, shows it, and says so when it is old.

import { get } from "./api.js";
import { commandButtons } from "./commands.js";
import { eventLog, sensorList } from "./details.js";
import { byId, show } from "./dom.js";
import { refreshHistory } from "./history.js";
import { powerCard } from "./power.js";
import { sendCommand } from "./sending.js";
import { skyCard } from "./sky.js";
import { alarms, clock, identity, siteName, staleNotice, summary } from "./summary.js";
import { seconds } from "./time.js";
import { totals } from "./totals.js";
import { waterCard } from "./water.js";

const POLL_MS = 2000;
const STALE_AFTER_S = 8;
const VIEWS = {
  identity,
  clock,
  summary,
  commands: commandButtons,
  alarms,
  sky: skyCard,
  power: powerCard,
  water: waterCard,
  totals,
  sensors: sensorList,
};

let now = null;
let heardMs = 0; // by the wall clock, which runs on while a phone sleeps
let isAnswering = true;
let isPolling = false;

function draw() {
  const silentS = (Date.now() - heardMs) / 1000;
  const ageS = now && now.age_s + silentS;
  const isStale = !isAnswering || ageS > STALE_AFTER_S;
  const isLoopHung = isAnswering && silentS < STALE_AFTER_S && now?.age_s > STALE_AFTER_S / 2;
  show(byId("stale"), isStale && staleNotice(isLoopHung, ageS));
  document.body.classList.toggle("stale", isStale);
  if (!now) return;
  document.querySelector("main").hidden = false;
  document.title = `${isStale ? "Stale · " : now.state.alarms.length ? "Alarm · " : ""}${siteName(now.state)} · Sunlift`;
  for (const [id, view] of Object.entries(VIEWS)) show(byId(id), view(now, isStale));
}

async function poll() {
  if (isPolling || document.hidden) return;
  isPolling = true;
  const answer = await get("now");
  isPolling = false;
  isAnswering = answer !== null;
  if (answer) [now, heardMs] = [answer, Date.now()];
  draw();
  if (!answer) return;
  refreshHistory(now.site, now.state.time ? seconds(now.state.time) : 0);
  const log = await get("events");
  if (log) show(byId("events"), eventLog(log.events, now.site));
}

document.addEventListener("click", async (event) => {
  const button = event.target.closest("button[data-command]");
  if (!button) return;
  await sendCommand({ ...button.dataset }, now);
  poll();
});
// What a phone shows on waking is old, and must say so before the first answer comes.
document.addEventListener("visibilitychange", () => {
  draw();
  poll();
});
setInterval(() => (isPolling ? draw() : poll()), POLL_MS);
poll();
