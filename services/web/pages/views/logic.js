// The running source with its live values, and the ways to replace it.

import { get } from "../lib/api.js";
import { liveDiagram } from "../lib/diagram.js";
import { card, choice, field, h, hint, toolbar } from "../lib/dom.js";
import { has } from "../lib/session.js";
import { monitoredSource } from "../lib/source.js";
import { showValues } from "../lib/values.js";
import { followVisible } from "../lib/visible.js";
import { transfer } from "./transfer.js";

/** @type {import("../lib/live.js").View} */
export async function logic(feed) {
  /** @type {string[]} */
  const files = await get("/api/logic");
  const query = new URLSearchParams(location.search);
  const file = files.find((name) => name === query.get("file")) ?? files[0];
  const changing = has("engineer") ? [transfer] : [];
  if (!file) return [...changing, card("Source", hint("The controller has no application."))];

  const picker = choice(
    files.map((name) => [name, name]),
    file,
  );
  picker.addEventListener("change", () => (location.search = String(new URLSearchParams({ file: picker.value }))));
  const [sections, diagrams] = await Promise.all([
    get("/api/logic/source", { file }),
    get("/api/logic/diagrams", { file }),
  ]);
  const watch = followVisible(feed);
  const source = monitoredSource(sections, watch, Number(query.get("line")));
  const pictures = diagrams.map((/** @type {import("../lib/types.js").Diagram} */ each) =>
    liveDiagram(each, feed, watch),
  );
  const folded = h("details", { open: query.has("line") }, h("summary", {}, "The file as text"));
  const content = h("div", {}, ...pictures, pictures.length > 0 && folded);
  (pictures.length > 0 ? folded : content).append(source);
  showValues(feed, source);
  requestAnimationFrame(() => source.querySelector(".marked")?.scrollIntoView({ block: "center" }));
  return [...changing, card("Source", toolbar(field("File", picker)), content)];
}
