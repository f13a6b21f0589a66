import { shownTags } from "./values.js";

const SCROLL_PAUSE_MS = 100;
const MOST_TAGS = 2000;

/**
 * Has the stream carry only the values that are on the screen or near it.
 * @param {import("./live.js").Feed} feed
 * @returns {<E extends Element>(element: E) => E} Registers an element with live values in it.
 */
export function followVisible(feed) {
  /** @type {Set<Element>} */
  const visible = new Set();
  let timer = 0;
  const observer = new IntersectionObserver(
    (entries) => {
      for (const { target, isIntersecting } of entries) {
        if (isIntersecting) visible.add(target);
        else visible.delete(target);
      }
      clearTimeout(timer);
      timer = setTimeout(() => feed.follow([...visible].flatMap(shownTags).slice(0, MOST_TAGS)), SCROLL_PAUSE_MS);
    },
    { rootMargin: "300px" },
  );
  feed.signal.addEventListener("abort", () => observer.disconnect());
  return (element) => {
    // Anew, in case its tags have changed.
    observer.unobserve(element);
    observer.observe(element);
    return element;
  };
}
