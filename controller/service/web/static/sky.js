// The sky as a map: north up, the zenith in the middle, the horizon at the rim. The panel is seen from above.

import { svg } from "./dom.js";
import { about, bearing, degrees, speed } from "./format.js";
import { modeOf } from "./modes.js";
import { drawing, figures, heading, polyline } from "./parts.js";

const RADIUS = 120;
const FLAT_DEG = 1;
const STARS = Array.from({ length: 18 }, (_, index) => [index * 137.5, 10 + ((index * 23) % 52)]);

const sin = (deg) => Math.sin((deg * Math.PI) / 180);
const cos = (deg) => Math.cos((deg * Math.PI) / 180);
const radiusAt = (elevationDeg) => RADIUS * (1 - elevationDeg / 90);
const place = ([azimuth, elevation]) => [radiusAt(elevation) * sin(azimuth), -radiusAt(elevation) * cos(azimuth)];

function dot(selector, position, r) {
  const [cx, cy] = place(position);
  return svg(selector, { cx, cy, r });
}

function grid() {
  const letters = [..."NESW"].map((letter, quarter) => {
    const [x, y] = place([90 * quarter, -9]);
    return svg("text.label", { x, y: y + 4.5, "text-anchor": "middle" }, letter);
  });
  const rings = [30, 60].map((elevation) => svg("circle.graticule", { r: radiusAt(elevation) }));
  return [letters, rings, svg("path.graticule", { d: `M${-RADIUS} 0H${RADIUS}M0 ${-RADIUS}V${RADIUS}` })];
}

/** Straight between the site file's points in azimuth and elevation, as the controller takes it. */
function skyline(rows) {
  if (!rows.length) return null;
  const closed = [...rows, [rows[0][0] + 360, rows[0][1]]];
  const edge = rows.flatMap(([azimuth, elevation], index) => {
    const [turn, rise] = [closed[index + 1][0] - azimuth, closed[index + 1][1] - elevation];
    const steps = Math.ceil(turn / 3) || 1;
    return Array.from({ length: steps }, (_, i) =>
      place([azimuth + (turn * i) / steps, elevation + (rise * i) / steps]),
    );
  });
  return svg("path.skyline", { d: `M-130-130H130V130H-130z${polyline(edge)}z` });
}

function panel({ tilt_deg: tilt, azimuth_deg: azimuth }, isEstimated) {
  // Facing up the page before it is turned. The raised edge is nearer to the eye, and so larger.
  const corner = (across, upSlope) => {
    const nearness = 1 / (1 - 0.16 * upSlope * sin(tilt));
    return [27 * across * nearness, 19 * upSlope * Math.max(cos(tilt), 0.12) * nearness];
  };
  const outline = polyline([corner(-1, -1), corner(1, -1), corner(1, 1), corner(-1, 1)]);
  const columns = [-0.5, 0, 0.5].map((across) => polyline([corner(across, -1), corner(across, 1)]));
  const rows = [-1 / 3, 1 / 3].map((upSlope) => polyline([corner(-1, upSlope), corner(1, upSlope)]));
  const reach = radiusAt(90 - tilt);
  return svg(
    "g",
    { class: isEstimated && "estimated", transform: `rotate(${tilt < FLAT_DEG ? 0 : azimuth})` },
    reach > 17 && svg("path.aim", { d: `M0 0V${17 - reach}` }),
    svg("path.module", { d: `${outline}z` }),
    svg("path.cells", { d: [...columns, ...rows].join("") }),
    tilt >= FLAT_DEG && svg("circle.aim", { cy: -reach, r: 17 }),
  );
}

function key(isEstimated) {
  return [
    svg("circle.sun-disc", { cx: 6, cy: 268, r: 6 }),
    svg("text.label", { x: 17, y: 272.5 }, "Sun"),
    svg("circle.aim-key", { cx: 314, cy: 268, r: 5.5 }),
    svg("text.label", { x: 303, y: 272.5, "text-anchor": "end" }, isEstimated ? "Aim, estimated" : "Panel’s aim"),
  ];
}

function light(elevationDeg) {
  if (elevationDeg == null) return "unknown";
  return elevationDeg > 8 ? "day" : elevationDeg > -6 ? "twilight" : "night";
}

function describe(sun, pose) {
  const sunText = sun[1] > 0 ? `${degrees(sun[1])} high at ${bearing(sun[0])}` : "below the horizon";
  const panelText = `tilted ${degrees(pose.tilt_deg)} towards ${bearing(pose.azimuth_deg)}`;
  return [
    sun[1] == null ? "The sun’s position is unknown." : `The sun is ${sunText}.`,
    pose.tilt_deg == null ? "The panel’s position is unknown." : `The panel is ${panelText}.`,
  ].join(" ");
}

export function skyCard({ state, site, sun_path_deg: path }) {
  const sun = [state.sun_azimuth_deg, state.sun_elevation_deg];
  const pose = state.tracker ?? site.fixed_pose;
  const mode = modeOf("tracker", state) ?? { badge: "Fixed" };
  const isEstimated = Boolean(pose.estimated);
  const isFlat = pose.tilt_deg != null && pose.tilt_deg < FLAT_DEG;
  const daylight = path.filter(([, elevation]) => elevation > -10); // just past the rim at both ends
  const sky = svg(
    "g",
    { class: light(sun[1]), transform: "translate(160 140)" },
    svg("radialGradient", { id: "air" }, svg("stop.zenith", { offset: 0.25 }), svg("stop.horizon", { offset: 1 })),
    svg("radialGradient", { id: "glow" }, svg("stop.core", { offset: 0.2 }), svg("stop.halo", { offset: 1 })),
    svg("clipPath", { id: "dome" }, svg("circle", { r: RADIUS })),
    svg("circle.air", { r: RADIUS, fill: "url(#air)" }),
    grid(),
    svg(
      "g",
      { "clip-path": "url(#dome)" },
      light(sun[1]) === "night" && STARS.map((star, index) => dot("circle.star", star, index % 3 ? 0.9 : 1.4)),
      daylight.length && svg("path.sun-path", { d: polyline(daylight.map(place)) }),
      sun[1] > 0 && svg("g", { fill: "url(#glow)" }, dot("circle", sun, 40)),
      skyline(site.horizon_deg),
    ),
    pose.tilt_deg == null ? svg("text.lost", { y: 11, "text-anchor": "middle" }, "?") : panel(pose, isEstimated),
    sun[1] > 0 && dot("circle.sun-disc", sun, 10.5),
  );
  return [
    heading("Panel", mode.badge, mode.tone),
    drawing(describe(sun, pose), sky, key(isEstimated)),
    figures(
      ["Tilt", about(degrees(pose.tilt_deg), isEstimated)],
      ["Facing", isFlat ? "up" : about(bearing(pose.azimuth_deg), isEstimated)],
      ["Sun", sun[1] < 0 ? "down" : degrees(sun[1])],
      "wind" in state.sensors && ["Wind", speed(state.sensors.wind)],
    ),
  ];
}
