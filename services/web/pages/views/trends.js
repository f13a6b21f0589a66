// Records chosen tags on every cycle, like a storage oscilloscope.

import { complain, get, post } from "../lib/api.js";
import { button, card, choice, field, fill, form, h, hint, stamp, toolbar } from "../lib/dom.js";
import { saveCsv } from "../lib/files.js";
import { Plot } from "../lib/plot.js";
import { latest, Ring } from "../lib/ring.js";

/** @import { Span } from "../lib/plot.js" */

const MOST_TAGS = 8;
const SAMPLES = 200_000;
const SHORTEST_MS = 5;
/** @type {[number, string][]} */
const WINDOWS = [
  [1e3, "1 s"],
  [5e3, "5 s"],
  [30e3, "30 s"],
  [120e3, "2 min"],
  [600e3, "10 min"],
];

/** The recording outlives a change of application. */
const scope = {
  rings: new URLSearchParams(location.search)
    .getAll("tag")
    .slice(0, MOST_TAGS)
    .map((name) => new Ring(name, SAMPLES)),
  /** @type {Span | undefined} What is shown while recording is paused. */
  frozen: undefined,
  /** @type {{name: string, rising: boolean, level: number, last: number, at?: number} | undefined} */
  trigger: undefined,
};

/** @type {import("../lib/live.js").View} */
export async function trends(feed) {
  const plot = new Plot("The chosen tags over time", 120);
  const [chosen, state] = [toolbar(), h("span", { class: "hint", role: "status" })];
  const [width, source] = [choice(WINDOWS, 30e3), choice([])];
  const pause = button("Pause", () => (scope.frozen ? resume() : freeze(span())));
  /** @type {number | undefined} */
  let cursor;

  const span = () => scope.frozen ?? { from: latest(scope.rings) - Number(width.value), to: latest(scope.rings) };
  function draw() {
    plot.draw(scope.rings, span(), cursor ?? scope.trigger?.at);
    pause.textContent = scope.frozen ? "Resume" : "Pause";
    const waiting = scope.trigger ? "Waiting for the trigger" : "Recording";
    state.textContent = scope.trigger?.at
      ? `Triggered at ${stamp(scope.trigger.at)}`
      : scope.frozen
        ? "Paused"
        : waiting;
  }
  /** @param {Span} frozen */
  function freeze(frozen) {
    scope.frozen = frozen;
    draw();
  }
  function resume() {
    for (const ring of scope.rings) ring.append({ times: [], values: [], after_gap: true });
    scope.frozen = scope.trigger = undefined;
    draw();
  }
  /** @type {(factor: number, around?: number, shift?: number) => void} */
  const zoom = (factor, around = 0.5, shift = 0) => {
    const { from, to } = span();
    const length = Math.max(SHORTEST_MS, (to - from) * factor);
    const start = from + (to - from - length) * around + length * shift;
    freeze({ from: start, to: start + length });
  };
  /** @param {Ring[]} rings */
  function choose(rings) {
    scope.rings = rings;
    const names = rings.map(({ name }) => name);
    history.replaceState(null, "", `?${new URLSearchParams(names.map((name) => ["tag", name]))}`);
    const remove = (/** @type {Ring} */ ring) =>
      button(`${ring.name} ×`, () => choose(rings.filter((other) => other !== ring)), {
        "aria-label": `Remove ${ring.name}`,
      });
    fill(chosen, rings.length > 0 ? rings.map(remove) : [hint("Add a tag to record it on every cycle of its task.")]);
    fill(
      source,
      names.map((name) => h("option", {}, name)),
    );
    feed.follow([], names);
    draw();
  }

  feed.onSamples((samples) => {
    if (scope.frozen) return;
    for (const ring of scope.rings) if (samples[ring.name]) ring.append(samples[ring.name]);
    const at = scope.trigger && findTrigger(scope.trigger, samples[scope.trigger.name]);
    const half = Number(width.value) / 2;
    if (at && latest(scope.rings) >= at + half) scope.frozen = { from: at - half, to: at + half };
    draw();
  });
  /** @param {MouseEvent} event */
  const point = (event) => span().from + plot.fraction(event) * (span().to - span().from);
  plot.canvas.addEventListener("pointermove", (event) => {
    cursor = scope.frozen && point(event);
    draw();
  });
  plot.canvas.addEventListener("pointerleave", () => {
    cursor = undefined;
    draw();
  });
  plot.canvas.addEventListener("wheel", (event) => {
    if (!scope.frozen) return;
    event.preventDefault();
    zoom(event.deltaY > 0 ? 1.25 : 0.8, plot.fraction(event));
  });
  new ResizeObserver(() => requestAnimationFrame(draw)).observe(plot.canvas);
  choose(scope.rings);

  const [edge, level] = [
    choice([
      ["rising", "rises to"],
      ["falling", "falls to"],
    ]),
    h("input", { type: "number", step: "any", value: 0.5, required: true }),
  ];
  const arm = () => {
    resume();
    scope.trigger = { name: source.value, rising: edge.value === "rising", level: Number(level.value), last: NaN };
    draw();
  };
  const view = toolbar(
    field("Window", width),
    pause,
    button("Zoom in", () => zoom(0.5)),
    button("Zoom out", () => zoom(2)),
    button("Earlier", () => zoom(1, 0, -0.5)),
    button("Later", () => zoom(1, 0, 0.5)),
    button("Export CSV", () => saveCsv("trend.csv", rows(scope.rings, span()))),
    state,
  );
  return [
    card(
      "Trends",
      picker((name) => choose([...scope.rings, new Ring(name, SAMPLES)])),
      chosen,
      plot.canvas,
      view,
    ),
    card(
      "Trigger",
      form(arm, field("When", source), field("Edge", edge), field("Level", level), h("button", {}, "Arm")),
    ),
  ];
}

/** @param {(name: string) => void} add */
function picker(add) {
  const names = h("datalist", { id: "tag-names" });
  const input = h("input", { list: names.id, required: true, autocapitalize: "none" });
  input.addEventListener("input", async () => {
    /** @type {import("../lib/types.js").TagPage} */
    const page = await get("/api/tags", { search: input.value });
    fill(
      names,
      page.tags.filter((tag) => tag.numeric).map(({ name }) => h("option", { value: name })),
    );
  });
  async function submit() {
    if (scope.rings.length >= MOST_TAGS) throw new Error(`A trend has at most ${MOST_TAGS} tags.`);
    const [tag] = await post("/api/tags/read", { names: [input.value] });
    if (!tag.numeric) throw new Error(`${tag.name} is ${tag.type}, which cannot be plotted.`);
    if (!scope.rings.some(({ name }) => name === tag.name)) add(tag.name);
    input.value = "";
  }
  return form(() => submit().catch(complain), field("Tag", input), names, h("button", {}, "Add"));
}

/**
 * @param {NonNullable<typeof scope.trigger>} trigger
 * @param {import("../lib/types.js").Series | undefined} series
 */
function findTrigger(trigger, series) {
  const sign = trigger.rising ? 1 : -1;
  series?.values.forEach((value, n) => {
    const beyond = sign * ((value ?? NaN) - trigger.level);
    if (trigger.last < 0 && beyond >= 0) trigger.at ??= series.times[n];
    trigger.last = beyond;
  });
  return trigger.at;
}

/**
 * One row for each moment at which any tag was sampled.
 * @param {Ring[]} rings
 * @param {Span} span
 */
function rows(rings, { from, to }) {
  /** @type {Map<number, number[]>} */
  const moments = new Map();
  rings.forEach((ring, column) => {
    for (let n = ring.find(from); n < ring.length && ring.time(n) <= to; n++) {
      const values = moments.get(ring.time(n)) ?? rings.map(() => NaN);
      if (!Number.isNaN(ring.value(n))) values[column] = ring.value(n);
      moments.set(ring.time(n), values);
    }
  });
  const sorted = [...moments].sort(([one], [other]) => one - other);
  const body = sorted.map(([time, values]) => [stamp(time), Number((time - sorted[0][0]).toFixed(3)), ...values]);
  return [["time", "ms", ...rings.map(({ name }) => name)], ...body];
}
