/** The last samples of one value. NaN stands for a gap. */
export class Ring {
  #times;
  #values;
  #pushed = 0;

  /**
   * @param {string} name
   * @param {number} capacity
   */
  constructor(name, capacity) {
    this.name = name;
    this.#times = new Float64Array(capacity);
    this.#values = new Float64Array(capacity);
  }

  get length() {
    return Math.min(this.#pushed, this.#times.length);
  }

  /**
   * @param {number} time Milliseconds since 1970.
   * @param {number} value
   */
  push(time, value) {
    // The controller's clock has been set back, and what came before cannot share an axis with this.
    if (this.length > 0 && time < this.time(this.length - 1) - 1000) this.#pushed = 0;
    const place = this.#pushed++ % this.#times.length;
    this.#times[place] = time;
    this.#values[place] = value;
  }

  /** @param {import("./types.js").Series} series */
  append({ times, values, after_gap }) {
    if (after_gap && this.length > 0) this.push(this.time(this.length - 1), NaN);
    times.forEach((time, n) => this.push(time, values[n] ?? NaN));
  }

  /** @param {number} n Counted from the oldest. */
  time(n) {
    return this.#times[this.#place(n)];
  }

  /** @param {number} n */
  value(n) {
    return this.#values[this.#place(n)];
  }

  /** @param {number} time The first sample that is not before it. */
  find(time) {
    let [low, high] = [0, this.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.time(middle) < time) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** @param {number} n */
  #place(n) {
    return (this.#pushed - this.length + n) % this.#times.length;
  }
}

/** @param {Ring[]} rings The time of their newest sample. */
export const latest = (rings) => Math.max(0, ...rings.map((ring) => (ring.length ? ring.time(ring.length - 1) : 0)));
