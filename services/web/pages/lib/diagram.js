// A ladder, block diagram or chart, lit by live values.

import { choice, field, h, svg, toolbar } from "./dom.js";
import { showSvg } from "./picture.js";

/** @import { Feed } from "./live.js" */

/** What is on is thick as well as green. */
const STYLE = `
  .diagram .on, .diagram .on * { stroke-width: 3 }
  .diagram .on text { font-weight: bold }
  .diagram text.reading { fill: #1769aa; paint-order: stroke; stroke: #fff; stroke-width: 3 }
  .diagram .forced text { fill: #6b2fa0; text-decoration: underline }`;

/**
 * @param {import("./types.js").Diagram} diagram
 * @param {Feed} feed
 * @param {(element: HTMLElement) => HTMLElement} watch
 */
export function liveDiagram({ title, language, instances, picture, tags }, feed, watch) {
  const frame = h("div", { class: "diagram", tabindex: 0, role: "img", "aria-label": `${title} in ${language}` });
  const root = showSvg(frame, picture, STYLE);
  const instance = choice(instances.map((name) => [name, name]));
  /** @param {string | null} variable */
  const tagOf = (variable) =>
    variable && Object.hasOwn(tags, variable) ? tags[variable].replace(/^\./, `${instance.value}.`) : "";
  /** @param {string | null} variable */
  const read = (variable) => feed.value(tagOf(variable));

  // The stream carries the tags that these empty elements name, while the diagram is in view.
  const names = h("div", { hidden: true });
  const section = h(
    "div",
    {},
    h("h3", {}, `${title} (${language})`),
    instances.length > 1 && toolbar(field("Instance", instance)),
    frame,
    names,
  );
  const subscribe = () => {
    names.replaceChildren(
      ...Object.keys(tags).map((variable) => h("span", { class: "value", "data-tag": tagOf(variable) })),
    );
    watch(section);
  };
  instance.addEventListener("change", subscribe);
  subscribe();

  const [groups, wires] = [[...root.querySelectorAll("g[data-value]")], [...root.querySelectorAll("[data-to]")]];
  feed.onValues(() => {
    const forced = new Set(feed.report.status.forced.map(({ name }) => name));
    for (const group of groups) {
      const variable = group.getAttribute("data-value");
      const literal = read(variable);
      group.classList.toggle("on", literal === (group.matches(".contact.negated") ? "FALSE" : "TRUE"));
      group.classList.toggle("forced", forced.has(tagOf(variable)));
      if (literal && literal !== "TRUE" && literal !== "FALSE" && group.matches(".variable"))
        showReading(group, literal);
    }
    showPowerFlow(wires, read);
  });
  return section;
}

/**
 * @param {Element} group
 * @param {string} literal
 */
function showReading(group, literal) {
  if (!group.querySelector(".reading") && group instanceof SVGGraphicsElement && group.isConnected) {
    const { x, y } = group.getBBox();
    group.append(svg("text", { class: "reading", x, y: y - 2 }));
  }
  group.querySelector(".reading")?.replaceChildren(literal);
}

/**
 * A wire has power if what it comes from has, and passes it on.
 * @param {Element[]} wires
 * @param {(variable: string | null) => string | undefined} read
 */
function showPowerFlow(wires, read) {
  /** @type {Map<string | null, Element[]>} */
  const leaving = new Map();
  const powered = new Set(/** @type {Element[]} */ ([]));
  for (const wire of wires) {
    const [after, condition] = [wire.getAttribute("data-after"), wire.getAttribute("data-if")];
    if (condition !== null && read(condition) !== (wire.hasAttribute("data-not") ? "FALSE" : "TRUE")) continue;
    if (after !== null) leaving.set(after, [...(leaving.get(after) ?? []), wire]);
    else if (condition !== null || wire.hasAttribute("data-rail")) powered.add(wire);
  }
  // A set's iteration takes in what is added on the way.
  for (const wire of powered) for (const next of leaving.get(wire.getAttribute("data-to")) ?? []) powered.add(next);
  for (const wire of wires) wire.classList.toggle("on", powered.has(wire));
}
