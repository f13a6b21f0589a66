// The operator screens that the project declares.

import { get } from "../lib/api.js";
import { card, h, hint, tabs } from "../lib/dom.js";
import { input, pushButton } from "../widgets/controls.js";
import { bar, gauge, lamp, trend, value } from "../widgets/displays.js";
import { drawing } from "../widgets/drawing.js";

/** @type {Record<string, import("../lib/types.js").Draw>} */
const KINDS = { lamp, value, gauge, bar, trend, input, button: pushButton, svg: drawing };

/** @type {import("../lib/live.js").View} */
export async function screens(feed) {
  /** @type {{name: string, widgets: import("../lib/types.js").Widget[]}[]} */
  const all = await get("/api/screens");
  if (all.length === 0)
    return [card("Screens", hint("This application has no screens. Declare one with [[screen]] in plc.toml."))];
  const [links, chosen] = tabs(
    "screen",
    all.map(({ name }) => name),
  );
  const widgets = all.find(({ name }) => name === chosen)?.widgets ?? [];

  const tiles = widgets.map((widget) => {
    const title = widget.kind !== "button" && h("h2", {}, widget.label);
    const tile = h(
      "section",
      { class: "card widget", "data-kind": widget.kind, "data-width": widget.width },
      title,
      KINDS[widget.kind](widget, feed),
    );
    tile.style.gridRow = `span ${widget.height}`;
    feed.onValues(() => tile.classList.toggle("stale", widget.tags.some(feed.isBad)));
    return tile;
  });
  feed.follow(
    widgets.flatMap(({ tags }) => tags),
    widgets.flatMap(({ kind, tags }) => (kind === "trend" ? tags : [])),
  );
  const grid = h("div", { class: "screen" }, ...tiles);
  return all.length > 1 ? [links, grid] : [grid];
}
