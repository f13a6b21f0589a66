// What every page has: navigation, the state, and banners for a lost connection, a fault, forces and alarms.

import { command } from "./api.js";
import { badge, button, fill, h, part, redrawing } from "./dom.js";
import { needs, session } from "./session.js";

/** @import { Fault, Force } from "./types.js" */

const TONES = { run: "good", stop: "warn", fault: "bad", empty: "", iap: "warn" };
const FORCES_NAMED = 5;

/** @param {keyof TONES} state */
export const stateBadge = (state) => badge(state.toUpperCase(), TONES[state]);

/** @param {{file?: string | null, line?: number | null}} place */
export const sourceLink = ({ file, line }) =>
  file && h("a", { href: `/logic?${new URLSearchParams({ file, line: String(line) })}` }, `${file}:${line}`);

/**
 * @param {{path: string, title: string}[]} views
 * @param {{path: string, title: string}} current
 * @param {import("./live.js").Live} live
 * @param {boolean} isAdapter
 */
export function showFrame(views, current, live, isAdapter) {
  const [identity, banners] = [h("div", { class: "identity" }), h("div")];
  const links = views.map(({ path, title }) =>
    h("a", { href: path, "aria-current": path === current.path && "page" }, title),
  );
  fill(part("header"), [identity, h("nav", { "aria-label": "Pages" }, ...links), account()]);
  const lost = h("p", { class: "banner lost" }, "No connection to the controller. The values shown are old.");
  fill(part("#banners"), [lost, banners]);

  const showIdentity = redrawing(identity, (/** @type {[string, keyof TONES]} */ [name, state]) => {
    document.title = `${current.title} · ${name}`;
    return [h("strong", {}, name), !isAdapter && stateBadge(state)];
  });
  const showBanners = redrawing(banners, (/** @type {[Fault | null, Force[], number, number]} */ data) => {
    const [fault, forces, active, unacknowledged] = data;
    return [
      fault && h("p", { class: "banner bad" }, h("strong", {}, "Fault:"), fault.message, sourceLink(fault)),
      forces.length > 0 && forcesBanner(forces),
      active + unacknowledged > 0 && alarmsBanner(active, unacknowledged),
    ];
  });
  live.feed(new AbortController().signal).onReport(({ status, alarms }) => {
    showIdentity([status.application || status.model, status.state]);
    showBanners([status.fault, status.forced, alarms.active, alarms.unacknowledged]);
  });
}

/** @param {Force[]} forces */
function forcesBanner(forces) {
  const named = forces.slice(0, FORCES_NAMED).map(({ name, value }) => `${name} = ${value}`);
  const release = button("Release all", () => command("/api/tags/unforce", { all: true }));
  return h(
    "p",
    { class: "banner force" },
    h("strong", {}, `${forces.length} forced:`),
    h("span", {}, named.join(", ") + (forces.length > FORCES_NAMED ? ", …" : "")),
    needs("engineer", release),
  );
}

/** @type {(active: number, unacknowledged: number) => HTMLElement} */
const alarmsBanner = (active, unacknowledged) =>
  h(
    "p",
    { class: "banner warn" },
    h("strong", {}, "Alarms:"),
    h("a", { href: "/alarms" }, `${active} active, ${unacknowledged} not acknowledged`),
  );

function account() {
  const back = new URLSearchParams({ next: location.pathname + location.search });
  if (!session.name) return h("div", { class: "account" }, "View only", h("a", { href: `/login?${back}` }, "Log in"));
  const logOut = button("Log out", async () => (await command("/api/logout")) && location.reload());
  return h("div", { class: "account" }, `${session.name} (${session.role})`, logOut);
}
