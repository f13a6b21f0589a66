import { command, complain, get, post } from "../lib/api.js";
import { badge, button, card, facts, h, hint, redrawing, table, toolbar } from "../lib/dom.js";
import { editTag } from "../lib/edit.js";
import { decode, save } from "../lib/files.js";
import { sourceLink, stateBadge } from "../lib/frame.js";
import { Plot } from "../lib/plot.js";
import { Ring } from "../lib/ring.js";
import { has, needs } from "../lib/session.js";
import { isOn, liveValue, showValues } from "../lib/values.js";
import { followVisible } from "../lib/visible.js";
import { frontPanel } from "./panel.js";

/** @import { Feed } from "../lib/live.js" */
/** @import { Board, Channel, Fault, Health, Percentiles, Section, Status } from "../lib/types.js" */

const PLOTTED_MS = 60_000;

/** @type {import("../lib/live.js").View} */
export async function overview(feed) {
  /** @type {Board} */
  const board = await get("/api/board");
  const top = h(
    "div",
    { class: "columns" },
    frontPanel(feed, board),
    !board.model.adapter && application(feed),
    health(feed),
  );
  return [top, rack(feed, board), ...(feed.report.status.application ? [tasks(feed)] : [])];
}

/** @param {Feed} feed */
function application(feed) {
  const [summary, fault] = [h("div"), h("div")];
  const drawSummary = redrawing(
    summary,
    (/** @type {Pick<Status, "application" | "state" | "realtime" | "problems">} */ status) => [
      facts([
        ["Name", status.application || "none"],
        ["State", stateBadge(status.state)],
        ["Real-time priority", status.realtime ? "yes" : "no"],
      ]),
      ...status.problems.map((problem) => h("p", { class: "problem" }, problem)),
    ],
  );
  const drawFault = redrawing(fault, (/** @type {Fault | null} */ fault) => [fault && faultWithLine(fault)]);
  feed.onReport(({ status: { application, state, realtime, problems, hindrance, fault } }) => {
    drawSummary({ application, state, realtime, problems: hindrance ? [hindrance, ...problems] : problems });
    drawFault(fault);
  });
  /** @type {(kind: string, lost: string) => HTMLElement} */
  const reset = (kind, lost) =>
    needs(
      "engineer",
      button(`Reset ${kind}`, () => confirm(`Stop, and initialise ${lost}?`) && command("/api/reset", { kind })),
    );
  const controls = toolbar(
    needs(
      "operator",
      button("Start", () => command("/api/start")),
    ),
    needs(
      "operator",
      button("Stop", () => command("/api/stop")),
    ),
    reset("warm", "all variables but the retained ones"),
    reset("cold", "all variables but the persistent ones"),
  );
  return card("Application", summary, fault, controls);
}

/** @param {Fault} fault */
function faultWithLine(fault) {
  const text = h("code");
  if (fault.file && fault.line) {
    const index = fault.line - 1;
    get("/api/logic/source", { file: fault.file }).then(
      (/** @type {Section[]} */ sections) =>
        (text.textContent = sections.flatMap(({ lines }) => lines)[index]?.text.trim() ?? ""),
      () => text.remove(),
    );
  }
  const line = h("p", {}, h("span", { class: "problem" }, fault.message), h("br"), sourceLink(fault), " ", text);
  return h("div", {}, line, has("engineer") && button("Save the recording", () => saveRecording().catch(complain)));
}

async function saveRecording() {
  save("fault.rec", [decode((await post("/api/recordings/read")).data)]);
}

/** @param {Feed} feed */
export function health(feed) {
  const list = h("div");
  /** @type {(entry: [string, Health]) => [string, HTMLElement]} */
  const line = ([name, { ok, detail }]) => [
    name,
    h("span", {}, ok ? badge("OK", "good") : badge("FAILING", "bad"), " ", detail),
  ];
  const draw = redrawing(list, (/** @type {Record<string, Health>} */ parts) => [
    facts(Object.entries(parts).map(line)),
  ]);
  feed.onReport(({ status: { rack, services } }) => {
    const detail = rack.problem ?? `${rack.driver}, ${rack.link}`;
    draw({ rack: { ok: rack.link === "up" && !rack.problem, detail }, ...services });
  });
  return card("Services and devices", list);
}

/**
 * @param {Feed} feed
 * @param {Board} board
 */
function rack(feed, board) {
  const [watch, { simulated }] = [followVisible(feed), feed.report.status.rack];
  /** @type {(channel: Channel, number: number) => HTMLElement} */
  const row = ({ tag, alias, input, digital }, number) => {
    const name = alias ?? tag;
    const toggle = () => command("/api/tags/write", { values: { [name]: isOn(feed.value(name)) ? "FALSE" : "TRUE" } });
    const onclick = digital ? toggle : () => editTag(feed, name);
    const isClickable = input && simulated && has("operator");
    const value = isClickable ? h("button", { onclick, title: `Change ${name}` }, liveValue(name)) : liveValue(name);
    const label = h("span", {}, h("span", { class: "hint" }, tag), alias && ` ${alias}`);
    return h("div", { class: "channel" }, h("span", {}, number), label, value);
  };
  const modules = board.slots.map(({ slot, model, description, channels }) =>
    watch(h("section", { class: "module" }, h("h3", {}, `${slot}  ${model}`), hint(description), ...channels.map(row))),
  );
  const grid = h("div", { class: "rack" }, ...modules);
  showValues(feed, grid);
  return card(simulated ? "Rack (simulated)" : "Rack", modules.length > 0 ? grid : hint("No modules."));
}

/** @param {Feed} feed */
function tasks(feed) {
  const figures = h("div");
  const plots = feed.report.status.tasks.map(({ name }) => ({
    plot: new Plot(`Cycle time and lateness of ${name}`, 64),
    rings: [new Ring(`${name}: cycle time in µs`, 256), new Ring(`${name}: lateness in µs`, 256)],
  }));
  /** @param {Percentiles} time */
  const spread = ({ p50, p99, max }) => `${p50} / ${p99} / ${max}`;
  feed.onReport(({ status }) => {
    const rows = status.tasks.map((task) => [
      task.name,
      task.cycles,
      task.overruns,
      spread(task.exec_us),
      spread(task.late_us),
    ]);
    figures.replaceChildren(
      table(["Task", "Cycles", "Overruns", "Cycle µs: p50 / p99 / max", "Late µs: p50 / p99 / max"], rows),
    );
    const now = Date.now();
    status.tasks.slice(0, plots.length).forEach(({ exec_us, late_us }, n) => {
      [exec_us, late_us].forEach(({ last }, lane) =>
        plots[n].rings[lane].push(now, status.state === "run" ? last : NaN),
      );
      plots[n].plot.draw(plots[n].rings, { from: now - PLOTTED_MS, to: now });
    });
  });
  return card("Tasks", figures, h("div", { class: "columns" }, ...plots.map(({ plot }) => plot.canvas)));
}
