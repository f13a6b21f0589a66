// The user's own SVG, with elements bound to tags.

import { describe, get } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { showSvg } from "../lib/picture.js";
import { isOn, plain } from "../lib/values.js";
import { share } from "./displays.js";

/** @type {Record<string, (element: SVGElement, literal: string | undefined, binding: import("../lib/types.js").Binding) => void>} */
const EFFECTS = {
  text: (element, literal, { decimals }) =>
    ((element.querySelector("tspan") ?? element).textContent = plain(literal, decimals)),
  visible: ({ style }, literal) => (style.visibility = isOn(literal) ? "visible" : "hidden"),
  fill: ({ style }, literal, { on, off }) => (style.fill = isOn(literal) ? (on ?? "#2e9e57") : (off ?? "#c4cbd2")),
  level: ({ style }, literal, binding) =>
    (style.clipPath = `inset(${100 - 100 * share(literal, binding)}% 0 0 0) fill-box`),
  rotate: ({ style }, literal, binding) =>
    Object.assign(style, {
      transformBox: "fill-box",
      transformOrigin: "center",
      rotate: `${share(literal, binding)}turn`,
    }),
};

/** @type {import("../lib/types.js").Draw} */
export function drawing({ file, bind, label }, feed) {
  const frame = h("div", { class: "picture", role: "img", "aria-label": label });
  get("/api/screens/drawing", { file: file ?? "" })
    .then((/** @type {string} */ text) => {
      const picture = showSvg(frame, text);
      feed.onValues(() => {
        for (const binding of bind) {
          const element = picture.getElementById(binding.id);
          if (element instanceof SVGElement) EFFECTS[binding.effect](element, feed.value(binding.tag), binding);
        }
      });
    })
    .catch((error) => frame.replaceWith(h("p", { class: "problem" }, describe(error))));
  return frame;
}
