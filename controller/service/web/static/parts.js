// Pieces that the cards share.

import { html, svg } from "./dom.js";

export const heading = (text, badge, tone) =>
  html("header", html("h2", text), badge && html("span.badge", { class: tone }, badge));

/** Rows of [label, value]. */
export const figures = (...rows) =>
  html(
    "dl.figures",
    rows.filter(Boolean).map(([label, value]) => html("div", html("dt", label), html("dd", value))),
  );

/** Every card's picture has the same frame, and says in words what it shows. */
export const drawing = (description, ...shapes) =>
  svg("svg.drawing", { viewBox: "0 0 320 280", role: "img", "aria-label": description }, shapes);

export const caption = (x, y, label, value, anchor = "middle") =>
  svg("g", { "text-anchor": anchor }, svg("text.value", { x, y }, value), svg("text.label", { x, y: y + 17 }, label));

/** A wire or pipe. Its dots run forwards for a positive flow, backwards for a negative one, and vanish without one. */
export const conduit = (d, flow, tone) =>
  svg(
    "g.conduit",
    { class: tone, "data-flow": flow > 0 ? "forwards" : flow < 0 ? "backwards" : "none" },
    svg("path.bore", { d }),
    svg("path.dots", { d }),
  );

/** Points along +x before it is turned. It shows a flow's direction where nothing may move. */
export const arrow = (x, y, turnDeg, tone) =>
  svg("path.arrow", { class: tone, d: "M-8-7 10 0-8 7-4 0z", transform: `translate(${x} ${y}) rotate(${turnDeg})` });

export const polyline = (points) => `M${points.map(([x, y]) => `${x.toFixed(1)} ${y.toFixed(1)}`).join("L")}`;
