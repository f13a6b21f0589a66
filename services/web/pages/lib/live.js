// The page's one stream of live values.

import { send } from "./api.js";

/** @import { Report, Series, Update } from "./types.js" */

/**
 * What a view sees of the stream. Its listeners end when the view does.
 * @typedef {object} Feed
 * @property {Report} report The latest.
 * @property {(listener: (report: Report) => void) => void} onReport Twice a second, and once at once.
 * @property {(listener: () => void) => void} onValues
 * @property {(listener: (samples: Record<string, Series>) => void) => void} onSamples
 * @property {(tags: string[], sampled?: string[]) => void} follow Replaces the tags that the stream carries.
 * @property {(name: string) => string | undefined} value An IEC literal.
 * @property {(name: string) => boolean} isBad
 * @property {AbortSignal} signal
 */
/** @typedef {(feed: Feed) => Promise<Node[]>} View */

/** The controller sends something every 500 ms. */
const SILENCE_MS = 1500;
const RETRY_MS = 500;

export class Live extends EventTarget {
  /** Called when the stream first speaks, and whenever the application has changed. */
  onApplication = () => {};
  /** @type {Report | undefined} */
  report;
  #application = "";
  #wanted = { tags: /** @type {string[]} */ ([]), sampled: /** @type {string[]} */ ([]) };
  /** @type {Map<string, string | null>} */
  #values = new Map();
  #bad = new Set();
  #stream = new AbortController();

  constructor() {
    super();
    // A browser keeps only six connections to a host, so hidden tabs give theirs up unless they record.
    document.addEventListener("visibilitychange", () => {
      if (this.#wanted.sampled.length === 0) this.connect();
    });
  }

  /**
   * @param {AbortSignal} signal
   * @returns {Feed}
   */
  feed(signal) {
    /** @type {(type: string, listener: (detail: any) => void) => void} */
    const on = (type, listener) =>
      this.addEventListener(type, (event) => listener(/** @type {CustomEvent} */ (event).detail), { signal });
    const report = () => /** @type {Report} */ (this.report);
    return {
      signal,
      get report() {
        return report();
      },
      onReport: (listener) => {
        on("report", listener);
        if (this.report) listener(this.report);
      },
      onValues: (listener) => on("values", listener),
      onSamples: (listener) => on("samples", listener),
      follow: (tags, sampled = []) => {
        const wanted = { tags: [...new Set(tags)], sampled: [...new Set(sampled)] };
        if (signal.aborted) return;
        if (JSON.stringify(wanted) === JSON.stringify(this.#wanted)) return this.#emit("values");
        this.#wanted = wanted;
        this.connect();
      },
      value: (name) => this.#values.get(name) ?? undefined,
      isBad: (name) => this.#bad.has(name),
    };
  }

  async connect() {
    this.#stream.abort();
    const stream = (this.#stream = new AbortController());
    if (document.hidden && this.report && this.#wanted.sampled.length === 0) return setOnline(false);
    await this.#read(stream).catch(() => stream.abort());
    if (stream !== this.#stream) return;
    setOnline(false);
    setTimeout(() => stream === this.#stream && this.connect(), RETRY_MS);
  }

  /** @param {AbortController} stream */
  async #read(stream) {
    /** @type {<T>(pending: Promise<T>) => Promise<T>} */
    const watched = async (pending) => {
      const grey = setTimeout(() => setOnline(false), SILENCE_MS);
      const giveUp = setTimeout(() => stream.abort(), 4 * SILENCE_MS);
      return pending.finally(() => [grey, giveUp].forEach(clearTimeout));
    };
    const response = await watched(send("/api/live", { ...this.#wanted, report: true }, { signal: stream.signal }));
    if (response.status === 401) return location.reload();
    if (!response.ok || !response.body) return;
    const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
    for (let rest = ""; ;) {
      const { value } = await watched(reader.read());
      if (value === undefined) return;
      const lines = (rest + value).split("\n");
      rest = lines.pop() ?? "";
      for (const line of lines) if (stream === this.#stream) this.#take(JSON.parse(line));
    }
  }

  /** @param {Update} update */
  #take(update) {
    setOnline(true);
    for (const [name, value] of Object.entries(update.values)) this.#values.set(name, value);
    this.#bad = new Set(update.bad);
    this.report = update.report ?? this.report;
    if (update.application !== this.#application) {
      this.#application = update.application;
      this.onApplication();
    }
    if (update.report) this.#emit("report", update.report);
    if (update.samples) this.#emit("samples", update.samples);
    this.#emit("values");
  }

  /**
   * @param {string} type
   * @param {unknown} [detail]
   */
  #emit(type, detail) {
    this.dispatchEvent(new CustomEvent(type, { detail }));
  }
}

/** @param {boolean} online */
function setOnline(online) {
  document.body.classList.toggle("offline", !online);
}
