// Calls to the controller's HTTP API.

import { button, h, part } from "./dom.js";

/** The controller has said no. */
export class Refusal extends Error {
  /** @param {{error: string, diagnostics?: import("./types.js").Diagnostic[]}} problem */
  constructor(problem) {
    super(problem.error);
    this.diagnostics = problem.diagnostics ?? [];
  }
}

/**
 * @param {string} path
 * @param {Record<string, string | number>} query
 */
export async function get(path, query = {}) {
  const pairs = Object.entries(query).map(([name, value]) => [name, String(value)]);
  return answer(await fetch(`${path}?${new URLSearchParams(pairs)}`));
}

/**
 * @param {string} path
 * @param {object} body
 */
export async function post(path, body = {}) {
  return answer(await send(path, body));
}

/**
 * @param {string} path
 * @param {object} body
 * @param {RequestInit} options
 */
export function send(path, body, options = {}) {
  const headers = { "Content-Type": "application/json" };
  return fetch(path, { method: "POST", headers, body: JSON.stringify(body), ...options });
}

/**
 * @param {Response} response
 * @returns {Promise<any>}
 */
async function answer(response) {
  const content = await response.json();
  if (!response.ok) throw new Refusal(content);
  return content;
}

/**
 * Posts, and tells the user if it failed.
 * @param {string} path
 * @param {object} [body]
 * @returns {Promise<boolean>} Whether it worked.
 */
export async function command(path, body) {
  try {
    await post(path, body);
    part("#notices").replaceChildren();
    return true;
  } catch (error) {
    complain(error);
    return false;
  }
}

/** @param {unknown} error */
export function complain(error) {
  const text = error instanceof TypeError ? "The controller did not answer." : describe(error);
  const notices = part("#notices");
  notices.replaceChildren(
    h(
      "p",
      {},
      text,
      button("Dismiss", () => notices.replaceChildren()),
    ),
  );
}

/** @param {unknown} error */
export const describe = (error) => (error instanceof Error ? error.message : String(error));
