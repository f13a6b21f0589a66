// Shows live values, which travel as IEC literals.

import { h } from "./dom.js";

/** @import { Feed } from "./live.js" */

/** @param {string | undefined} literal NaN unless it is a BOOL or a number. */
export const toNumber = (literal) => (literal === "TRUE" ? 1 : literal === "FALSE" ? 0 : Number(literal));

/** @param {string | undefined} literal */
export const isOn = (literal) => Boolean(toNumber(literal));

/**
 * A literal for an operator: without quotes, and rounded.
 * @param {string | undefined} literal
 * @param {number | null} [decimals]
 */
export function plain(literal, decimals) {
  if (literal === undefined) return "?";
  if (/^['"]/.test(literal)) return literal.slice(1, -1).replace(/\$([$'"])/g, "$1");
  const isRounded = Number.isFinite(Number(literal)) && (decimals != null || /[.e]/i.test(literal));
  return isRounded ? Number(literal).toFixed(decimals ?? 1) : literal;
}

/**
 * An element for [showValues] to fill.
 * @param {string} name
 */
export const liveValue = (name) => h("span", { class: "value", "data-tag": name }, "…");

/**
 * Keeps every [liveValue] under `root` up to date, and marks those that are forced or stale.
 * @param {Feed} feed
 * @param {Element} root
 */
export function showValues(feed, root) {
  feed.onValues(() => {
    const forced = new Set(feed.report.status.forced.map(({ name }) => name.toLowerCase()));
    for (const element of root.querySelectorAll(".value[data-tag]")) {
      const name = element.getAttribute("data-tag") ?? "";
      const literal = feed.value(name) ?? "…";
      if (element.textContent !== literal) element.textContent = literal;
      element.classList.toggle("on", literal === "TRUE");
      element.classList.toggle("forced", forced.has(name.toLowerCase()));
      element.classList.toggle("stale", feed.isBad(name));
    }
  });
}

/** @param {Element} root The tags of every [liveValue] under it. */
export const shownTags = (root) =>
  [...root.querySelectorAll(".value[data-tag]")].map((element) => element.getAttribute("data-tag") ?? "");
