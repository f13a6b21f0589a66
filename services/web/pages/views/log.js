import { get } from "../lib/api.js";
import { badge, button, card, field, h, hint, redrawing, stamp, table, tabs, toolbar } from "../lib/dom.js";
import { saveCsv } from "../lib/files.js";
import { has } from "../lib/session.js";

/** @type {Record<string, {path: string, headings: string[], keys: string[]}>} */
const LOGS = {
  Messages: { path: "/api/log", headings: ["Time", "Level", "Message"], keys: ["level", "text"] },
  Audit: {
    path: "/api/audit",
    headings: ["Time", "User", "From", "Action", "Detail"],
    keys: ["user", "via", "action", "detail"],
  },
};
/** @type {Record<string, string>} */
const TONES = { ERROR: "bad", WARN: "warn" };
const SHOWN = 300;
const REFRESH_MS = 2000;

/** @type {import("../lib/live.js").View} */
export async function log(feed) {
  const [links, name] = tabs("log", Object.keys(LOGS));
  if (name === "Audit" && !has("engineer"))
    return [links, card(name, hint("Log in as engineer to read the audit log."))];
  const { path, headings, keys } = LOGS[name];
  /** @type {(count: number) => Promise<string[][]>} */
  const load = async (count) => {
    /** @type {Record<string, string>[]} */
    const entries = await get(path, { last: count });
    return entries.reverse().map((entry) => [stamp(entry.time), ...keys.map((key) => entry[key])]);
  };

  const [filter, list] = [h("input", { type: "search" }), h("div", { class: "log" })];
  const draw = redrawing(list, (/** @type {string[][]} */ rows) => {
    const cells = rows.map((row) =>
      row.map((text, n) => (keys[n - 1] === "level" ? badge(text, TONES[text] ?? "") : text)),
    );
    return [rows.length > 0 ? table(headings, cells) : hint("No entries.")];
  });
  const refresh = async () => {
    const words = filter.value.toLowerCase();
    const rows = await load(words ? 10 * SHOWN : SHOWN);
    draw(rows.filter((row) => row.join(" ").toLowerCase().includes(words)).slice(0, SHOWN));
  };
  await refresh();
  filter.addEventListener("input", refresh);
  const timer = setInterval(() => document.hidden || refresh().catch(() => {}), REFRESH_MS);
  feed.signal.addEventListener("abort", () => clearInterval(timer));

  const exportAll = async () => saveCsv(`${name.toLowerCase()}.csv`, [headings, ...(await load(100_000))]);
  return [links, card(name, toolbar(field("Filter", filter), button("Export CSV", exportAll)), list)];
}
