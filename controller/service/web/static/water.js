// The two tanks of the pumped storage, or else the float tank of a water-driven mount.

import { svg } from "./dom.js";
import { amount, litres, percent, wattHours } from "./format.js";
import { modeOf } from "./modes.js";
import { arrow, caption, conduit, drawing, figures, heading } from "./parts.js";

function tank(id, box, fill, mark) {
  const { x, y, width, height } = box;
  const levelY = (fraction) => y + height * (1 - Math.min(fraction, 1));
  const shape = { ...box, rx: 10 };
  return svg(
    "g",
    svg("clipPath", { id }, svg("rect", shape)),
    svg("rect.vessel", shape),
    fill == null
      ? svg("text.lost", { x: x + width / 2, y: y + height / 2 + 11, "text-anchor": "middle" }, "?")
      : svg("rect.contents", { ...box, y: levelY(fill), "clip-path": `url(#${id})` }),
    mark && svg("path.mark", { d: `M${x} ${levelY(mark)}h${width}` }),
    svg("rect.wall", shape),
  );
}

const flowFigure = (sensors) => "flow" in sensors && ["Pump flow", amount(sensors.flow, "L/min", 1)];

function storageCard({ state, site }) {
  const { upper_l: upperL, lower_l: lowerL, upper_fill: upperFill, lower_fill: lowerFill, mode } = state.storage;
  const { head_m: headM, floor_l: floorL, wh_per_l: whPerL } = site.storage;
  const { badge, tone } = modeOf("storage", state);
  const uphill = { pumping: 1, generating: -1 }[mode];
  const reserve = floorL / site.storage.upper_l;
  const label = (name, fill) => (fill == null ? name : `${name} · ${percent(fill)}`);
  return [
    heading("Water", badge, tone),
    drawing(
      `Upper tank: ${litres(upperL)} of ${litres(site.storage.upper_l)}. ` +
        `Lower tank: ${litres(lowerL)} of ${litres(site.storage.lower_l)}.`,
      svg("path.hill", { d: "M0 122q0-10 10-10h108c50 0 32 146 82 146h112q8 0 8 8t-8 8H10q-10 0-10-10z" }),
      conduit("M212 244h-8c-46 0-26-146-84-146h-12", uphill, "water"),
      uphill && arrow(165.2, 171, uphill > 0 ? 254 : 74, "water"),
      tank("upper", { x: 14, y: 22, width: 94, height: 89 }, upperFill, reserve > 0.05 && reserve),
      tank("lower", { x: 212, y: 168, width: 94, height: 89 }, lowerFill),
      caption(61, 138, label("Upper", upperFill), litres(upperL)),
      caption(259, 137, label("Lower", lowerFill), litres(lowerL)),
    ),
    figures(
      ["Stored", wattHours(upperL == null ? null : Math.max(upperL - floorL, 0) * whPerL)],
      ["Head", amount(headM, "m", headM % 1 ? 1 : 0)],
      flowFigure(state.sensors),
    ),
  ];
}

function floatTankCard({ state, site }) {
  const levelM = state.sensors.float_level;
  const fill = levelM == null ? null : Math.min(Math.max(levelM / site.tracker.siphon_m, 0), 1);
  const isCatchingUp = state.tracker.axes.roll.moving;
  const isFilling = isCatchingUp || state.sensors.flow > 0;
  return [
    heading("Float tank", isCatchingUp && "Solenoid open", "water"),
    drawing(
      `Float tank level: ${amount(levelM, "m", 2)}.`,
      conduit("M30 60h80", Number(isFilling), "water"),
      conduit("M210 240h8q12 0 12-12V62a14 14 0 0 1 28 0v198", 0, "water"),
      isFilling && arrow(70, 60, 0, "water"),
      tank("float", { x: 110, y: 22, width: 100, height: 238 }, fill == null ? null : fill * 0.89, 0.89),
      fill != null && svg("circle.float", { cx: 160, cy: Math.min(260 - 238 * 0.89 * fill, 242), r: 16 }),
      svg("text.label", { x: 66, y: 42, "text-anchor": "middle" }, "Inflow"),
      svg("text.label", { x: 246, y: 34, "text-anchor": "middle" }, "Siphon"),
    ),
    figures(
      ["Level", amount(levelM, "m", 2)],
      ["Empties at", amount(site.tracker.siphon_m, "m", 2)],
      flowFigure(state.sensors),
    ),
  ];
}

export function waterCard(now) {
  if (now.site.storage) return storageCard(now);
  return now.site.tracker?.siphon_m && floatTankCard(now);
}
