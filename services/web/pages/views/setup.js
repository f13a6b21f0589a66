// The pages of the device's own web server (GL-997X manual, 2.7; GL-9084 manual, 2.6).

import { command, get } from "../lib/api.js";
import { button, card, choice, facts, field, form, h, hint, table, tabs } from "../lib/dom.js";
import { needs } from "../lib/session.js";
import { liveValue, shownTags, showValues } from "../lib/values.js";
import { health } from "./overview.js";

/** @import { Feed } from "../lib/live.js" */
/** @import { Board, Bytes } from "../lib/types.js" */
/** @typedef {(board: Board, feed: Feed) => Node[]} Page */

const INPUTS = { area: "I", register: 0x0000, bit: 0x0000 };
const OUTPUTS = { area: "Q", register: 0x0800, bit: 0x1000 };

/** @param {number} value */
const hex = (value) => `0x${value.toString(16).toUpperCase().padStart(4, "0")}`;
/** @type {(board: Board, side: "inputs" | "outputs") => number} */
const size = ({ slots }, side) => Math.max(0, ...slots.map((slot) => slot[side].end));

/** @type {import("../lib/live.js").View} */
export async function setup(feed) {
  /** @type {Board} */
  const board = await get("/api/board");
  /** @type {Record<string, Page>} */
  const pages = {
    "Network adapter": adapter,
    "Expansion modules": modules,
    "I/O data": data,
    ...(board.model.adapter ? {} : { PLC: plc }),
    ...(board.model.ethernet ? { "Network settings": network } : {}),
  };
  const [links, chosen] = tabs("page", Object.keys(pages));
  return [links, ...pages[chosen](board, feed)];
}

/** @type {Page} */
function adapter(board, feed) {
  const { model, slots, network } = board;
  const identity = facts([
    ["Model", model.name],
    ["Product", model.product],
    ["Firmware", `softpio ${feed.report.status.version}`],
    ["Expansion modules", slots.map((slot) => slot.model).join(", ") || "none"],
    ["Input size", `${size(board, "inputs")} B`],
    ["Output size", `${size(board, "outputs")} B`],
  ]);
  const addresses = facts([
    ["IP address", network.address],
    ["Subnet mask", network.mask],
    ["Gateway", network.gateway],
    ["MAC address", network.mac],
    ["Method", network.method.toUpperCase()],
  ]);
  const cards = [card("Device", identity), model.ethernet && card("Network", addresses), health(feed)];
  return [h("div", { class: "columns" }, ...cards)];
}

/** @type {Page} */
function modules({ slots }) {
  /** @type {(bytes: Bytes, side: typeof INPUTS) => string} */
  const mapping = ({ start, end }, { area, register, bit }) =>
    end > start
      ? `${end - start} B from %${area}B${start}: register ${hex(register + (start >> 1))}/${8 * (start & 1)}, bit ${hex(bit + 8 * start)}`
      : "";
  const rows = slots.map(({ slot, model, description, inputs, outputs }) => [
    slot,
    `${model}: ${description}`,
    mapping(inputs, INPUTS),
    mapping(outputs, OUTPUTS),
    hex(0x2000 + 0x20 * (slot - 1)),
  ]);
  const list = table(["Slot", "Module", "Inputs", "Outputs", "Slot registers"], rows);
  return [card("Expansion modules", rows.length > 0 ? list : hint("No modules."))];
}

/** @type {Page} */
function data(board, feed) {
  /** @type {(title: string, bytes: number, side: typeof INPUTS) => HTMLElement} */
  const words = (title, bytes, { area, register }) => {
    const word = (/** @type {number} */ n) =>
      h("div", {}, h("span", {}, `${hex(register + n)}  %${area}W${n}`), liveValue(`%${area}W${n}`));
    const all = Array.from({ length: Math.ceil(bytes / 2) }, (_, n) => word(n));
    return card(title, all.length > 0 ? h("div", { class: "words" }, ...all) : hint("No module has any."));
  };
  const both = h(
    "div",
    { class: "columns" },
    words("Input data", size(board, "inputs"), INPUTS),
    words("Output data", size(board, "outputs"), OUTPUTS),
  );
  showValues(feed, both);
  feed.follow(shownTags(both));
  return [both];
}

/** @type {Page} */
function plc({ model }, feed) {
  const [summary, reading] = [h("div"), h("p")];
  feed.onReport(async ({ status }) => {
    summary.replaceChildren(
      facts([
        ["Application", status.application || "none"],
        ["State", status.state],
        ["Switch", status.switch],
        ["Tasks", status.tasks.length],
        ["Internal memory", `${model.memory_words} words from register 0x4000`],
      ]),
    );
    const { time, zone } = await get("/api/clock");
    reading.textContent = `${time.slice(0, 19).replace("T", " ")} (${zone})`;
  });
  const time = h("input", { type: "datetime-local", step: 1, required: true });
  const setter = form(
    () => command("/api/clock", { time: time.value.padEnd(19, ":00") }),
    field("New time, in the controller's zone", needs("engineer", time)),
    needs("engineer", h("button", { class: "primary" }, "Set")),
    needs(
      "engineer",
      button("Take this browser's time", () => command("/api/clock", { time: new Date().toISOString() })),
    ),
  );
  return [h("div", { class: "columns" }, card("PLC", summary), card("Real-time clock", reading, setter))];
}

/** @type {Page} */
function network({ network }) {
  const [address, mask, gateway] = [network.address, network.mask, network.gateway].map((value) =>
    needs("engineer", h("input", { value, required: true, inputmode: "decimal", size: 15 })),
  );
  const method = needs(
    "engineer",
    choice(
      [
        ["static", "Static"],
        ["bootp", "BOOTP"],
        ["dhcp", "DHCP"],
      ],
      network.method,
    ),
  );
  const state = h("p", { role: "status" });
  const store = async () => {
    const settings = {
      address: address.value.trim(),
      mask: mask.value.trim(),
      gateway: gateway.value.trim(),
      method: method.value,
    };
    state.textContent = (await command("/api/network", settings)) ? "Stored." : "";
  };
  const fields = [
    field("IP address", address),
    field("Subnet mask", mask),
    field("Gateway", gateway),
    field("Method", method),
  ];
  const note = hint(
    "They are applied only if device.toml hands an interface to softpio. Otherwise they are stored and reported.",
  );
  return [
    card(
      "Network settings",
      form(store, ...fields, needs("engineer", h("button", { class: "primary" }, "Store"))),
      state,
      note,
    ),
  ];
}
