// Builds elements. Strings become text nodes, so nothing from a program or a file is ever read as markup.

/** @typedef {Node | string | number | null | undefined | false} Child */
/** @typedef {Record<string, string | number | boolean | null | undefined | ((event: any) => unknown)>} Attributes */

/**
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} name
 * @param {Attributes} attributes A function is a listener, as in `onclick`.
 * @param {Child[]} children
 */
export function h(name, attributes = {}, ...children) {
  return dress(document.createElement(name), attributes, children);
}

/**
 * @param {string} name
 * @param {Attributes} attributes
 * @param {Child[]} children
 */
export function svg(name, attributes = {}, ...children) {
  return dress(document.createElementNS("http://www.w3.org/2000/svg", name), attributes, children);
}

/**
 * @template {Element} E
 * @param {E} element
 * @param {Attributes} attributes
 * @param {Child[]} children
 */
function dress(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name.slice(2), value);
    else if (value === true) element.setAttribute(name, "");
    else if (value !== false && value != null) element.setAttribute(name, String(value));
  }
  fill(element, children);
  return element;
}

/**
 * @param {Element} element
 * @param {Child[]} children
 */
export function fill(element, children) {
  const present = children.filter((child) => child !== false && child != null);
  element.replaceChildren(...present.map((child) => (child instanceof Node ? child : String(child))));
}

/**
 * Returns a function that redraws an element only when its data has changed, so that focus and selection stay.
 * @template T
 * @param {Element} element
 * @param {(data: T) => Child[]} draw
 * @returns {(data: T) => void}
 */
export function redrawing(element, draw) {
  let shown = "";
  return (data) => {
    const key = JSON.stringify([data]);
    if (key !== shown) fill(element, draw(data));
    shown = key;
  };
}

/** @param {string} selector One of the fixed parts of `index.html`. */
export const part = (selector) => /** @type {HTMLElement} */ (document.querySelector(selector));

/** @type {(title: string, ...children: Child[]) => HTMLElement} */
export const card = (title, ...children) => h("section", { class: "card" }, h("h2", {}, title), ...children);

/** @type {(...children: Child[]) => HTMLElement} */
export const toolbar = (...children) => h("div", { class: "toolbar" }, ...children);

/** @type {(text: string) => HTMLElement} */
export const hint = (text) => h("p", { class: "hint" }, text);

/** @type {(label: string, control: HTMLElement) => HTMLElement} */
export const field = (label, control) => h("label", { class: "field" }, h("span", {}, label), control);

/** @type {(label: string, onclick: () => unknown, attributes?: Attributes) => HTMLButtonElement} */
export const button = (label, onclick, attributes) => h("button", { type: "button", onclick, ...attributes }, label);

/** @type {(options: [value: string | number, label: string][], chosen?: string | number) => HTMLSelectElement} */
export const choice = (options, chosen) =>
  h("select", {}, ...options.map(([value, label]) => h("option", { value, selected: value === chosen }, label)));

/**
 * @param {() => unknown} submit
 * @param {Child[]} children
 */
export function form(submit, ...children) {
  const element = h("form", { class: "toolbar" }, ...children);
  element.addEventListener("submit", (event) => {
    event.preventDefault();
    submit();
  });
  return element;
}

/**
 * On a phone each row stacks, and its cells show their headings.
 * @param {string[]} headings
 * @param {Child[][]} rows
 */
export function table(headings, rows) {
  const head = h("tr", {}, ...headings.map((heading) => h("th", { scope: "col" }, heading)));
  const body = rows.map((row) => h("tr", {}, ...row.map((cell, n) => h("td", { "data-heading": headings[n] }, cell))));
  return h("table", {}, h("thead", {}, head), h("tbody", {}, ...body));
}

/** @param {[string, Child][]} pairs */
export const facts = (pairs) =>
  h("dl", {}, ...pairs.flatMap(([name, value]) => [h("dt", {}, name), h("dd", {}, value)]));

/** @type {(text: string, tone: string) => HTMLElement} */
export const badge = (text, tone) => h("span", { class: `badge ${tone}` }, text);

/**
 * Links that choose among the parts of a view by a parameter of its address.
 * @param {string} parameter
 * @param {string[]} names
 * @returns {[HTMLElement, string]} The links, and the name that is chosen.
 */
export function tabs(parameter, names) {
  const asked = new URLSearchParams(location.search).get(parameter);
  const chosen = names.find((name) => name === asked) ?? names[0];
  const links = names.map((name) =>
    h("a", { href: `?${new URLSearchParams({ [parameter]: name })}`, "aria-current": name === chosen && "page" }, name),
  );
  return [h("nav", { class: "tabs", "aria-label": parameter }, ...links), chosen];
}

/** @param {string | number} time In the browser's zone, as 2026-01-31 08:00:00.000. */
export function stamp(time) {
  const date = new Date(time);
  return new Date(date.getTime() - date.getTimezoneOffset() * 60_000).toISOString().slice(0, 23).replace("T", " ");
}
