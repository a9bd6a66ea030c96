// The commands: which a site offers, what each asks for, and what it warns of first.

import { html } from "./dom.js";
import { degrees, duration, title } from "./format.js";
import { icon } from "./icons.js";

const MOVES = "The panel moves at once: keep people clear of it.";
const DURATIONS_S = [300, 900, 1800, 3600, 7200, 14400, 28800, 86400];

const field = (label, control) => html("label", html("span", label), control);

function durationField(defaultS) {
  const options = DURATIONS_S.map((value) => html("option", { value, selected: value === defaultS }, duration(value)));
  return field("For", html("select", { name: "duration_s" }, options));
}

function angleField(label, name, max, nowDeg) {
  const limits = { min: 0, max, step: "any", required: true, inputmode: "decimal" };
  return field(label, html("input", { type: "number", name, value: Math.round(nowDeg ?? 0), ...limits }));
}

function poseField({ tracker }) {
  const poses = Object.entries(tracker.pose_tilts_deg);
  const options = poses.map(([value, tiltDeg]) =>
    html("option", { value }, `${title(value)}, ${degrees(tiltDeg)} tilt`),
  );
  return field("Pose", html("select", { name: "name" }, options));
}

/** A command with a `warning` is confirmed first. `warning` and `fields` take the latest news from the site. */
export const COMMANDS = {
  auto: {
    label: "Auto",
    icon: "auto",
    offered: () => true,
    title: "Return to automatic control",
    warning: ({ state }) => state.hold && "Motors and water may start at once. Make sure nobody is working on them.",
  },
  stow: {
    label: "Stow",
    icon: "stow",
    offered: (site) => site.tracker,
    title: "Stow the panel",
  },
  stop: {
    label: "Stop",
    icon: "stop",
    tone: "fault",
    offered: () => true,
    title: "Stop everything",
    warning: ({ site }) =>
      "Nothing moves until you choose Auto, even after a restart." +
      (site.tracker?.motorised ? " The panel will not stow in a storm." : ""),
  },
  pose: {
    label: "Pose",
    icon: "panel",
    offered: (site) => site.tracker?.motorised,
    title: "Hold a pose",
    warning: () => `${MOVES} Wind still stows it.`,
    fields: ({ site }) => [poseField(site), durationField(3600)],
  },
  point: {
    label: "Point",
    icon: "point",
    offered: (site) => site.tracker?.motorised,
    title: "Point the panel",
    warning: () => `${MOVES} Azimuth is clockwise from north.`,
    fields: ({ state: { tracker } }) => [
      angleField("Tilt, °", "tilt_deg", 90, tracker.tilt_deg),
      angleField("Azimuth, °", "azimuth_deg", 360, tracker.azimuth_deg),
      durationField(3600),
    ],
  },
  pump: {
    label: "Pump",
    icon: "up",
    offered: (site) => site.storage,
    title: "Run the pump",
    warning: () => "It runs at full power, from the battery if need be. A full tank or a flat battery still stops it.",
    fields: () => durationField(900),
  },
  generate: {
    label: "Generate",
    icon: "down",
    offered: (site) => site.storage,
    title: "Run the turbine",
    warning: () => "This spends stored water. The reserve, a full lower tank or a full battery still stops it.",
    fields: () => durationField(900),
  },
  clear: {
    label: "Clear",
    offered: () => false, // each alarm has its own button
    title: "Clear the alarm",
    warning: () => "What the alarm stopped may start again at once. Mend the cause first.",
  },
};

const OFF_NOTE = "Commands are off: this page is open to the network, and the site file sets no web.password_file.";

export function commandButtons({ site, state }) {
  const isOverridden = state.hold || state.tracker?.mode === "manual";
  const look = (name, tone) => (name === "auto" && isOverridden ? "primary" : tone);
  const button = ([name, { label, icon: glyph, tone }]) =>
    html(
      "button",
      { class: look(name, tone), "data-command": name, disabled: site.commands === "off" },
      icon(glyph),
      label,
    );
  const offered = Object.entries(COMMANDS).filter(([, command]) => command.offered(site));
  const manual = offered.filter(([, { fields }]) => fields);
  return [
    html("div.modes", offered.filter(([, { fields }]) => !fields).map(button)),
    manual.length && html("div.manual", manual.map(button)),
    site.commands === "off" && html("p.note", OFF_NOTE),
  ];
}
