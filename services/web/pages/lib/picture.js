// Shows an SVG file from a project. Only what draws is copied: no scripts, links, handlers or foreign content.

import { svg } from "./dom.js";

const FIT = ":host > svg { display: block; width: 100%; height: auto; max-height: inherit }";
const DRAWS = new Set(
  `svg g defs symbol use path rect circle ellipse line polyline polygon text tspan textPath title desc marker pattern
   clipPath mask linearGradient radialGradient stop`.split(/\s+/),
);

/**
 * @param {HTMLElement} frame
 * @param {string} text
 * @param {string} [style] In place of the rule that fits the picture to its frame.
 * @returns {ShadowRoot} It keeps the picture's ids and styles apart from the page's.
 */
export function showSvg(frame, text, style = FIT) {
  // Even in a document that is only parsed, the content security policy objects to styles by that name.
  const renamed = text.replace(/<[^<>]*>/g, (tag) => tag.replace(/(^<\/?|\s)style(?=[\s=>/])/g, "$1inert-style"));
  const source = new DOMParser().parseFromString(renamed, "image/svg+xml");
  if (source.querySelector("parsererror") || source.documentElement.localName !== "svg")
    throw new Error("This is not an SVG file.");
  const picture = copy(source.documentElement);
  const [width, height] = ["width", "height"].map((name) => parseFloat(picture.getAttribute(name) ?? ""));
  if (!picture.hasAttribute("viewBox") && width && height) picture.setAttribute("viewBox", `0 0 ${width} ${height}`);

  const sheet = new CSSStyleSheet();
  const styles = [...source.querySelectorAll("inert-style")].map((element) => element.textContent);
  sheet.replaceSync([...styles, style].join("\n"));
  const root = frame.attachShadow({ mode: "open" });
  root.adoptedStyleSheets = [sheet];
  root.append(picture);
  return root;
}

/** @param {Element} source */
function copy(source) {
  const element = svg(source.localName);
  for (const { localName, prefix, value } of source.attributes) {
    if (localName === "inert-style") element.style.cssText = value;
    else if (localName === "href") element.setAttribute("href", value.startsWith("#") ? value : "");
    else if (!prefix && !/^on/i.test(localName)) element.setAttribute(localName, value);
  }
  for (const child of source.childNodes) {
    if (child instanceof Text) element.append(child.data);
    else if (child instanceof Element && DRAWS.has(child.localName)) element.append(copy(child));
  }
  return element;
}
