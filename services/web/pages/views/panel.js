// The front panel: its LEDs, its switch and its button.

import { command } from "../lib/api.js";
import { button, card, h, hint, redrawing, toolbar } from "../lib/dom.js";
import { needs } from "../lib/session.js";

/** @type {Record<string, string>} */
const WORDS = { "blink-green": "blinking green", "blink-red": "blinking red", toggle: "green and red in turn" };

/** @type {[seconds: number, name: string, question: string][]} */
const PRESSES = [
  [20, "factory reset", "Erase the application, its values, the settings and all users?"],
  [5, "reset origin", "Erase the application and all of its values?"],
  [0, "warm reset", "Stop the machine, and initialise all variables but the retained ones?"],
];

/**
 * @param {import("../lib/live.js").Feed} feed
 * @param {import("../lib/types.js").Board} board
 */
export function frontPanel(feed, board) {
  const leds = h("div", { class: "leds" });
  const drawLeds = redrawing(leds, (/** @type {Record<string, string>} */ states) =>
    Object.entries(states).flatMap(led),
  );
  const positions = ["run", "stop"].map((position) =>
    needs(
      "engineer",
      button(position.toUpperCase(), () => command("/api/panel/switch", { position }), {
        value: position,
        disabled: !board.simulated_panel,
      }),
    ),
  );
  feed.onReport(({ status }) => {
    drawLeds(status.leds);
    for (const each of positions) each.setAttribute("aria-pressed", String(each.value === status.switch));
  });
  const controls = [
    toolbar(hint("Switch"), ...positions),
    board.simulated_panel && resetButton(feed.report.status.rack.simulated),
  ];
  return card(`Front panel of the ${board.model.name}`, leds, ...(board.model.adapter ? [] : controls));
}

/** @param {[string, string]} entry */
function led([name, state]) {
  const light = h("span", { class: "light", "data-colour": state.endsWith("green") ? "green" : "red" });
  light.classList.toggle("lit", state !== "off");
  light.classList.toggle("blinking", state in WORDS);
  return [light, h("strong", {}, name), h("span", {}, WORDS[state] ?? state)];
}

/**
 * Like the real one, it acts on release, by how long it was held.
 * @param {boolean} isRackSimulated If so, a short press stops no machine, and needs no question.
 */
function resetButton(isRackSimulated) {
  const IDLE = "Click for a warm reset. Hold 5 s for reset origin, 20 s for the factory reset.";
  const [control, explanation] = [
    needs(
      "engineer",
      button("Reset button", () => {}, { class: "hold" }),
    ),
    hint(IDLE),
  ];
  /** @type {{start: number, timer: number} | undefined} */
  let held;
  const seconds = () => (performance.now() - (held?.start ?? NaN)) / 1000;
  const meaning = () => PRESSES.find(([from]) => seconds() >= from);
  const press = () => {
    const show = () => (explanation.textContent = `Held ${Math.floor(seconds())} s: release for ${meaning()?.[1]}.`);
    if (!control.disabled) held ??= { start: performance.now(), timer: setInterval(show, 100) };
  };
  const cancel = () => {
    clearInterval(held?.timer);
    held = undefined;
    explanation.textContent = IDLE;
  };
  const release = () => {
    const [lasted, meant] = [seconds(), meaning()];
    cancel();
    if (meant && ((isRackSimulated && meant[0] === 0) || confirm(meant[2])))
      command("/api/panel/press", { seconds: lasted });
  };
  /** @type {(act: () => void) => (event: KeyboardEvent) => unknown} */
  const onKey = (act) => (event) => (event.key === " " || event.key === "Enter") && act();
  control.addEventListener("pointerdown", (event) => event.button === 0 && press());
  control.addEventListener("pointerup", release);
  control.addEventListener("keydown", onKey(press));
  control.addEventListener("keyup", onKey(release));
  for (const type of ["pointerleave", "pointercancel", "blur"]) control.addEventListener(type, cancel);
  return toolbar(control, explanation);
}
