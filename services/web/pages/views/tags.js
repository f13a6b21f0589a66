// The tag tree. It loads one page of one level at a time, so the size of the application does not matter.

import { complain, get } from "../lib/api.js";
import { badge, button, card, field, h, hint, toolbar } from "../lib/dom.js";
import { editTag } from "../lib/edit.js";
import { needs } from "../lib/session.js";
import { liveValue, showValues } from "../lib/values.js";
import { followVisible } from "../lib/visible.js";

/** @import { TagInfo, TagPage } from "../lib/types.js" */

const TYPING_PAUSE_MS = 200;

/** @type {import("../lib/live.js").View} */
export async function tags(feed) {
  const search = h("input", { type: "search", placeholder: "Part of a name, or %QW0", autocapitalize: "none" });
  const tree = h("div", { class: "tree" });
  const watch = followVisible(feed);
  showValues(feed, tree);

  /**
   * Appends one page of tags, and a button for the next.
   * @param {HTMLElement} list
   * @param {{parent?: string, search?: string}} query
   */
  async function extend(list, query, offset = 0) {
    /** @type {TagPage} */
    const page = await get("/api/tags", { ...query, offset });
    list.append(...page.tags.map((tag) => item(tag, query.parent ?? "")));
    /** @type {HTMLElement} */
    const more = h(
      "li",
      {},
      button("Show more", () => extend(list, query, offset + page.tags.length).then(() => more.remove(), complain)),
    );
    if (page.more) list.append(more);
    return list;
  }

  /**
   * @param {TagInfo} tag
   * @param {string} parent
   */
  function item(tag, parent) {
    const label = h("span", { class: "name" }, tag.name.slice(parent.length).replace(/^\./, ""));
    const type = h("span", { class: "type" }, tag.type, tag.retention && badge(tag.retention, ""));
    if (tag.children > 0) {
      const branch = h("details", {}, h("summary", {}, label, type));
      const open = () => extend(h("ul"), { parent: tag.name }).then((list) => branch.append(list), complain);
      branch.addEventListener("toggle", open, { once: true });
      return h("li", {}, branch);
    }
    const change = button("Change", () => editTag(feed, tag.name), { "aria-label": `Change ${tag.name}` });
    const value = h("span", { class: "reading" }, liveValue(tag.name), tag.unit && ` ${tag.unit}`);
    return watch(h("li", { class: "leaf" }, label, type, value, tag.writable && needs("operator", change)));
  }

  async function show() {
    const words = search.value.trim();
    const list = await extend(h("ul"), words ? { search: words } : {});
    if (words === search.value.trim()) tree.replaceChildren(list.hasChildNodes() ? list : hint("No tags."));
  }
  let timer = 0;
  search.addEventListener("input", () => {
    clearTimeout(timer);
    timer = setTimeout(() => show().catch(complain), TYPING_PAUSE_MS);
  });
  await show();
  return [card("Tags", toolbar(field("Search", search)), tree)];
}
