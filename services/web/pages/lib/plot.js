// Draws rings on a canvas. Each has a lane and a scale of its own, under its name.

import { h, stamp } from "./dom.js";

/** @import { Ring } from "./ring.js" */
/** @typedef {{from: number, to: number}} Span */

const LEFT = 52;
const RIGHT = 8;
const AXIS = 18;
const TITLE = 20;
const STEPS_MS = [1, 2, 5, 10, 20, 50, 100, 200, 500, 1e3, 2e3, 5e3, 1e4, 15e3, 3e4, 6e4, 12e4, 3e5, 6e5, 18e5, 36e5];
const COLOURS = ["#1769aa", "#b3541e", "#2e7d32", "#7b3fa0"];

/** @param {number} value */
const short = (value) => String(Number(value.toPrecision(5)));

export class Plot {
  /**
   * @param {string} label What it shows, for a screen reader.
   * @param {number} laneHeight
   */
  constructor(label, laneHeight) {
    this.canvas = h("canvas", { class: "plot", role: "img", "aria-label": label });
    this.laneHeight = laneHeight;
  }

  /** @param {MouseEvent} event How far along the time axis it points, from 0 to 1. */
  fraction(event) {
    return Math.min(1, Math.max(0, (event.offsetX - LEFT) / (this.canvas.clientWidth - LEFT - RIGHT)));
  }

  /**
   * @param {Ring[]} rings
   * @param {Span} span
   * @param {number} [marker] A time to mark. The lanes show their values then, else their last.
   */
  draw(rings, span, marker) {
    const [width, height] = [this.canvas.clientWidth, rings.length * this.laneHeight + AXIS];
    this.canvas.style.height = `${height}px`;
    Object.assign(this.canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
    const pen = this.canvas.getContext("2d");
    if (!pen || width === 0) return;
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.font = "12px system-ui, sans-serif";
    /** @param {number} time */
    const x = (time) => LEFT + ((time - span.from) / (span.to - span.from)) * (width - LEFT - RIGHT);
    if (span.to > 0) drawAxis(pen, span, x, height - AXIS);
    rings.forEach((ring, n) => {
      pen.save();
      pen.translate(0, n * this.laneHeight);
      pen.strokeStyle = pen.fillStyle = COLOURS[n % COLOURS.length];
      drawLane(pen, ring, span, x, this.laneHeight, marker ?? span.to);
      pen.restore();
    });
    if (marker !== undefined && marker >= span.from) pen.fillRect(x(marker), 0, 1, height - AXIS);
  }
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {Span} span
 * @param {(time: number) => number} x
 * @param {number} bottom
 */
function drawAxis(pen, { from, to }, x, bottom) {
  const step = STEPS_MS.find((step) => x(from + step) - LEFT > 90) ?? to - from;
  pen.textAlign = "center";
  for (let time = Math.ceil(from / step) * step; time <= to; time += step) {
    pen.fillStyle = "#dde2e7";
    pen.fillRect(x(time), TITLE, 1, bottom - TITLE);
    pen.fillStyle = "#55616d";
    if (x(to) - x(time) > 24)
      pen.fillText(step < 1000 ? stamp(time).slice(14) : stamp(time).slice(11, 19), x(time), bottom + 14);
  }
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {Ring} ring
 * @param {Span} span
 * @param {(time: number) => number} x
 * @param {number} height
 * @param {number} readAt
 */
function drawLane(pen, ring, span, x, height, readAt) {
  const [first, end] = [Math.max(0, ring.find(span.from) - 1), Math.min(ring.length, ring.find(span.to) + 1)];
  const read = ring.length > 0 ? ring.value(Math.max(0, ring.find(readAt + 0.001) - 1)) : NaN;
  pen.textAlign = "left";
  pen.fillText(Number.isNaN(read) ? ring.name : `${ring.name} = ${short(read)}`, LEFT, TITLE - 6);
  let [low, high] = [Infinity, -Infinity];
  for (let n = first; n < end; n++) {
    if (ring.value(n) < low) low = ring.value(n);
    if (ring.value(n) > high) high = ring.value(n);
  }
  if (low > high) return;
  if (low === high) [low, high] = low === 0 || low === 1 ? [0, 1] : [low - 1, high + 1];
  const step = 10 ** Math.floor(Math.log10(high - low)) / 2;
  [low, high] = [Math.floor(low / step) * step, Math.ceil(high / step) * step];
  /** @param {number} value */
  const y = (value) => height - 6 - ((value - low) / (high - low)) * (height - 6 - TITLE);
  pen.fillStyle = "#dde2e7";
  for (const value of [low, high]) pen.fillRect(LEFT, y(value), x(span.to) - LEFT, 1);
  pen.fillStyle = "#55616d";
  pen.textAlign = "right";
  for (const value of [low, high]) pen.fillText(short(value), LEFT - 6, y(value) + 4, LEFT - 8);

  // One stroke for each column of pixels, from its least sample to its greatest, so that no pulse goes missing.
  pen.beginPath();
  for (let n = first, held = NaN; n < end;) {
    const at = (/** @type {number} */ n) => Math.round(Math.min(x(span.to), Math.max(LEFT, x(ring.time(n)))));
    const column = at(n);
    let [least, greatest] = [ring.value(n), ring.value(n)];
    for (; n < end && at(n) === column; n++) {
      least = Math.min(least, ring.value(n));
      greatest = Math.max(greatest, ring.value(n));
    }
    if (Number.isNaN(held)) pen.moveTo(column, y(least));
    else pen.lineTo(column, y(held));
    held = Number.isNaN(least) ? NaN : ring.value(n - 1);
    for (const value of [least, greatest, held]) pen.lineTo(column, y(value));
  }
  pen.lineWidth = 1.5;
  pen.stroke();
}
