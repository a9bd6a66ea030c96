// Each mode as [badge, what the site is doing, tone].

import { title } from "./format.js";

const MODES = {
  tracker: {
    tracking: ["Tracking", "tracking the sun", "good"],
    night: ["Night", "resting for the night"],
    homing: ["Homing", "finding the panel’s position"],
    wind_stow: ["Wind stow", "sheltering from the wind", "warning"],
    stow: ["Stow", "keeping the panel stowed", "warning"],
    parked: ["Parked", "parked to save the battery", "warning"],
    manual: ["Manual", "pointing by hand", "warning"],
    stopped: ["Stopped", "stopped", "fault"],
    lockout: ["Locked out", "locked out for maintenance", "warning"],
    fault: ["Fault", "unable to track", "fault"],
    idle: ["Idle", "waiting"],
  },
  storage: {
    idle: ["Idle", null],
    pumping: ["Pumping", "pumping water uphill", "water"],
    generating: ["Generating", "generating from stored water", "water"],
    fault: ["Fault", "unable to move water", "fault"],
  },
};

const STOWS = ["wind_stow", "stow", "parked"];

/** For "tracker" or "storage"; null if the site has none. */
export function modeOf(part, state) {
  const mode = state[part]?.mode;
  if (!mode) return null;
  if (part === "tracker" && STOWS.includes(mode) && state.alarms.some(({ name }) => name === "stow_blocked")) {
    return { badge: "Cannot stow", doing: "unable to stow the panel", tone: "fault" };
  }
  const [badge, doing, tone] = MODES[part][mode] ?? [title(mode), null];
  return { badge, doing, tone };
}
