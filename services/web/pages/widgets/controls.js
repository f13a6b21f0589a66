// Widgets that write.

import { command, send } from "../lib/api.js";
import { button, form, h } from "../lib/dom.js";
import { needs } from "../lib/session.js";
import { isOn } from "../lib/values.js";
import { value } from "./displays.js";

/** @import { Draw } from "../lib/types.js" */

/** The controller lets go of a button after a second without word. */
const RENEW_MS = 200;

/** @type {(tag: string, literal: string) => Promise<boolean>} */
const write = (tag, literal) => command("/api/tags/write", { values: { [tag]: literal } });

/** @type {Draw} */
export function input(widget, feed) {
  const { tags, label, min, max, numeric } = widget;
  const range = min != null && max != null ? `${min} to ${max}` : null;
  const kind = numeric ? { type: "number", step: "any", min, max } : {};
  const entry = needs("operator", h("input", { ...kind, required: numeric, "aria-label": `New ${label}` }));
  const submit = async () => (await write(tags[0], entry.value)) && (entry.value = "");
  return h(
    "div",
    {},
    value(widget, feed),
    form(submit, entry, needs("operator", h("button", {}, "Set"))),
    range && h("div", { class: "limits" }, range),
  );
}

/** @type {Draw} */
export function pushButton({ tags: [tag], label, action, value, colour }, feed) {
  const control = needs(
    "operator",
    button(label, () => {}, { "data-colour": colour }),
  );
  if (action === "set") {
    control.addEventListener("click", () => write(tag, value ?? "TRUE"));
    return control;
  }
  feed.onValues(() => control.setAttribute("aria-pressed", String(isOn(feed.value(tag)))));
  if (action === "toggle")
    control.addEventListener("click", () => write(tag, isOn(feed.value(tag)) ? "FALSE" : "TRUE"));
  else holdWhilePressed(control, tag, feed.signal);
  return control;
}

/**
 * @param {HTMLButtonElement} control
 * @param {string} tag
 * @param {AbortSignal} signal
 */
function holdWhilePressed(control, tag, signal) {
  /** @type {{pressed: Promise<boolean>, timer: number} | undefined} */
  let hold;
  const press = () => {
    if (hold || control.disabled) return;
    const pressed = command("/api/buttons/press", { tag });
    const renew = async () => (await pressed) && ((await command("/api/buttons/renew", { tag })) || release());
    hold = { pressed, timer: setInterval(() => hold && renew(), RENEW_MS) };
  };
  const release = () => {
    if (!hold) return;
    clearInterval(hold.timer);
    // After the press has been answered, or the two could change places.
    hold.pressed.then(() => send("/api/buttons/release", { tag }, { keepalive: true })).catch(() => {});
    hold = undefined;
  };
  control.addEventListener("pointerdown", (event) => event.button === 0 && press());
  control.addEventListener("keydown", ({ key, repeat }) => (key === " " || key === "Enter") && !repeat && press());
  control.addEventListener("contextmenu", (event) => event.preventDefault());
  for (const type of ["pointerup", "pointercancel", "pointerleave", "keyup", "blur"])
    control.addEventListener(type, release);
  document.addEventListener("visibilitychange", release, { signal });
  signal.addEventListener("abort", release);
}
