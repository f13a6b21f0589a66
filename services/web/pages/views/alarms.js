import { command, get } from "../lib/api.js";
import { badge, button, card, h, hint, redrawing, stamp, table, toolbar } from "../lib/dom.js";
import { saveCsv } from "../lib/files.js";
import { needs } from "../lib/session.js";

/** @import { Alarm, AlarmEvent } from "../lib/types.js" */

const HISTORY_HEADINGS = ["Time", "Event", "Alarm", "Value", "User"];
const HISTORY_SHOWN = 200;

/** @type {import("../lib/live.js").View} */
export async function alarms(feed) {
  const [pending, past] = [h("div"), h("div", { class: "log" })];
  const drawPending = redrawing(pending, (/** @type {Alarm[]} */ alarms) => [
    alarms.length > 0 ? table(["State", "Alarm", "Severity", "Since", "Tag", ""], alarms.map(row)) : hint("No alarms."),
  ]);
  const drawPast = redrawing(past, (/** @type {string[][]} */ rows) => [
    rows.length > 0 ? table(HISTORY_HEADINGS, rows) : hint("Nothing has happened yet."),
  ]);
  let revision = -1;
  feed.onReport(async ({ alarms }) => {
    if (alarms.revision === revision) return;
    const [now, before] = await Promise.all([get("/api/alarms"), history(HISTORY_SHOWN)]);
    revision = alarms.revision;
    drawPending(now);
    drawPast(before);
  });

  const all = button("Acknowledge all", () => command("/api/alarms/acknowledge", { all: true }));
  const exportAll = async () => saveCsv("alarms.csv", [HISTORY_HEADINGS, ...(await history(100_000))]);
  return [
    card("Alarms", pending, toolbar(needs("operator", all))),
    card("History", past, toolbar(button("Export CSV", exportAll))),
  ];
}

/** @param {Alarm} alarm */
function row({ message, tag, severity, active, acknowledged, since }) {
  const acknowledge = button("Acknowledge", () => command("/api/alarms/acknowledge", { messages: [message] }));
  const state = active ? badge("ACTIVE", severity === "alarm" ? "bad" : "warn") : badge("CLEARED", "");
  return [state, message, severity, stamp(since), tag, acknowledged ? "Acknowledged" : needs("operator", acknowledge)];
}

/** @param {number} last */
async function history(last) {
  /** @type {AlarmEvent[]} */
  const events = await get("/api/alarms/history", { last });
  return events
    .reverse()
    .map(({ time, event, message, value, user }) => [stamp(time), event, message, value ?? "", user ?? ""]);
}
