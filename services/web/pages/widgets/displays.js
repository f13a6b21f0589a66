// Widgets that only show.

import { h, svg } from "../lib/dom.js";
import { Plot } from "../lib/plot.js";
import { latest, Ring } from "../lib/ring.js";
import { isOn, plain, toNumber } from "../lib/values.js";

/** @import { Draw } from "../lib/types.js" */

const TREND_SAMPLES = 200_000;

/**
 * How far a value is between two limits, from 0 to 1.
 * @param {string | undefined} literal
 * @param {{min: number | null, max: number | null}} limits
 */
export function share(literal, { min, max }) {
  const [low, high] = [min ?? 0, max ?? 100];
  return Math.min(1, Math.max(0, (toNumber(literal) - low) / (high - low) || 0));
}

/** @type {Draw} */
export function lamp({ tags: [tag], colour, on, off }, feed) {
  const [light, text] = [h("span", { class: "light", "data-colour": colour ?? "green" }), h("span")];
  feed.onValues(() => {
    const literal = feed.value(tag);
    light.classList.toggle("lit", isOn(literal));
    text.textContent = literal === undefined ? "?" : isOn(literal) ? (on ?? "ON") : (off ?? "OFF");
  });
  return h("div", { class: "figure" }, light, text);
}

/** @type {Draw} */
export function value({ tags: [tag], unit, decimals }, feed) {
  const text = h("span");
  feed.onValues(() => (text.textContent = plain(feed.value(tag), decimals)));
  return h("div", { class: "figure" }, text, unit && h("small", {}, unit));
}

/** @type {Draw} */
export function bar(widget, feed) {
  const filled = h("div");
  feed.onValues(() => (filled.style.width = `${100 * share(feed.value(widget.tags[0]), widget)}%`));
  return h("div", {}, value(widget, feed), h("div", { class: "track" }, filled), limits(widget));
}

/** @type {Draw} */
export function gauge(widget, feed) {
  const arc = { d: "M10 55a45 45 0 0 1 90 0", pathLength: 1 };
  const filled = svg("path", { ...arc, class: "filled" });
  feed.onValues(() => filled.setAttribute("stroke-dasharray", `${share(feed.value(widget.tags[0]), widget)} 2`));
  const dial = svg("svg", { viewBox: "0 0 110 57", "aria-hidden": "true" }, svg("path", arc), filled);
  return h("div", { class: "dial" }, dial, value(widget, feed), limits(widget));
}

/** @param {import("../lib/types.js").Widget} widget */
const limits = ({ min, max }) => h("div", { class: "limits" }, h("span", {}, min ?? 0), h("span", {}, max ?? 100));

/** @type {Draw} */
export function trend({ tags, label, seconds }, feed) {
  const rings = tags.map((tag) => new Ring(tag, TREND_SAMPLES));
  const plot = new Plot(label, 90);
  feed.onSamples((samples) => {
    for (const ring of rings) if (samples[ring.name]) ring.append(samples[ring.name]);
    plot.draw(rings, { from: latest(rings) - 1000 * (seconds ?? 60), to: latest(rings) });
  });
  return plot.canvas;
}
