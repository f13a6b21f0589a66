// Lines of source, with live values or the compiler's messages beside them.

import { choice, field, fill, h } from "./dom.js";
import { liveValue } from "./values.js";

/** @import { Diagnostic, Section } from "./types.js" */

/** The browser is told of visibility for this many lines at a time. */
const LINES_IN_A_BLOCK = 40;
const CONTEXT_LINES = 2;

/** @type {(number: number, text: string, ...beside: Node[]) => HTMLElement} */
const line = (number, text, ...beside) =>
  h(
    "div",
    { class: "line", id: `L${number}` },
    h("span", { class: "number" }, number),
    h("span", { class: "text" }, text),
    ...beside,
  );

/**
 * @param {Section[]} sections
 * @param {(element: HTMLElement) => HTMLElement} watch
 * @param {number} marked The number of a line to point out.
 */
export function monitoredSource(sections, watch, marked) {
  let next = 1;
  const parts = sections.flatMap(({ instances, lines }) => {
    const [first, body] = [next, h("div")];
    next += lines.length;
    const instance = choice(instances.map((name) => [name, name]));
    const draw = () => {
      const rows = lines.map(({ text, tags }, n) => {
        const values = tags.map((tag) =>
          h(
            "span",
            { class: "watch" },
            `${tag.replace(/^\./, "")} `,
            liveValue(tag.startsWith(".") ? instance.value + tag : tag),
          ),
        );
        return line(first + n, text, ...values);
      });
      rows[marked - first]?.classList.add("marked");
      const starts = rows.map((_, n) => n).filter((n) => n % LINES_IN_A_BLOCK === 0);
      fill(
        body,
        starts.map((n) => watch(h("div", {}, ...rows.slice(n, n + LINES_IN_A_BLOCK)))),
      );
    };
    draw();
    instance.addEventListener("change", draw);
    return instances.length > 1 ? [h("div", { class: "unit" }, field("Instance", instance)), body] : [body];
  });
  const source = h("div", { class: "source", tabindex: 0 }, ...parts);
  const widths = sections.flatMap(({ lines }) =>
    lines.filter(({ tags }) => tags.length > 0).map(({ text }) => text.length),
  );
  source.style.setProperty("--widest", `${widths.reduce((one, other) => Math.max(one, other), 0) + 4}ch`);
  return source;
}

/**
 * @param {Diagnostic} diagnostic
 */
export function excerpt({ severity, code, message, help, place }) {
  const said = h(
    "p",
    { class: "message" },
    h("strong", {}, `${severity} ${code}: `),
    message,
    help && ` Help: ${help}`,
  );
  if (!place) return h("div", { class: "source" }, said);
  const lines = place.lines
    .slice(-1 - CONTEXT_LINES)
    .map((text, n, all) => line(place.line - all.length + 1 + n, text));
  lines.at(-1)?.classList.add("marked");
  for (const each of lines) each.removeAttribute("id");
  return h("div", { class: "source" }, h("strong", {}, `${place.file}:${place.line}:${place.column}`), ...lines, said);
}
