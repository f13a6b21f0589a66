// The shapes of the API's answers. docs/api.md describes them.

/** @typedef {{kind: string, message: string, file: string | null, line: number | null}} Fault */
/** @typedef {{name: string, value: string}} Force */
/** @typedef {{p50: number, p99: number, max: number, last: number}} Percentiles */
/** @typedef {{name: string, cycles: number, overruns: number, exec_us: Percentiles, late_us: Percentiles}} Task */
/** @typedef {{ok: boolean, detail: string}} Health */

/**
 * @typedef {object} Status
 * @property {"empty" | "stop" | "run" | "fault" | "iap"} state
 * @property {string | null} application
 * @property {string} model
 * @property {boolean} realtime
 * @property {Fault | null} fault
 * @property {Record<string, string>} leds
 * @property {"run" | "stop"} switch
 * @property {Task[]} tasks
 * @property {Record<string, Health>} services
 * @property {{driver: string, simulated: boolean, link: string, problem: string | null}} rack
 * @property {Force[]} forced
 * @property {string} version
 * @property {string | null} hindrance
 * @property {string[]} problems
 */

/** @typedef {{status: Status, alarms: {active: number, unacknowledged: number, revision: number}}} Report */
/** @typedef {{times: number[], values: (number | null)[], after_gap: boolean}} Series */

/**
 * @typedef {object} Update
 * @property {string} application
 * @property {Record<string, string | null>} values
 * @property {string[]} bad
 * @property {Record<string, Series>} [samples]
 * @property {Report} [report]
 */

/** @typedef {{name: string, type: string, children: number, writable: boolean, numeric: boolean, unit: string | null, retention: string | null}} TagInfo */
/** @typedef {{tags: TagInfo[], more: boolean}} TagPage */
/** @typedef {{instances: string[], lines: {text: string, tags: string[]}[]}} Section */
/** @typedef {{title: string, language: string, instances: string[], picture: string, tags: Record<string, string>}} Diagram */
/** @typedef {{file: string, line: number, column: number, lines: string[]}} Place */
/** @typedef {{severity: string, code: string, message: string, help: string | null, place: Place | null}} Diagnostic */
/** @typedef {{application: string, state: string, added: string[], dropped: string[], removed: string[], hindrance: string | null, reinitialised: string[], diagnostics: Diagnostic[]}} Outcome */
/** @typedef {{message: string, tag: string, severity: string, since: string, active: boolean, acknowledged: boolean}} Alarm */
/** @typedef {{time: string, event: string, message: string, value?: string | null, user?: string}} AlarmEvent */

/** @typedef {{tag: string, alias: string | null, input: boolean, digital: boolean}} Channel */
/** @typedef {{start: number, end: number}} Bytes */
/** @typedef {{slot: number, model: string, description: string, inputs: Bytes, outputs: Bytes, channels: Channel[]}} Slot */

/**
 * @typedef {object} Board
 * @property {{name: string, product: string, adapter: boolean, ethernet: boolean, memory_words: number}} model
 * @property {boolean} simulated_panel
 * @property {Slot[]} slots
 * @property {{address: string, mask: string, gateway: string, method: string, mac: string}} network
 */

/** @typedef {{id: string, tag: string, effect: string, min: number | null, max: number | null, decimals: number | null, on: string | null, off: string | null}} Binding */

/**
 * @typedef {object} Widget
 * @property {string} kind
 * @property {string} label
 * @property {string[]} tags
 * @property {number} width
 * @property {number} height
 * @property {number | null} min
 * @property {number | null} max
 * @property {string | null} unit
 * @property {number | null} decimals
 * @property {string | null} colour
 * @property {string | null} on
 * @property {string | null} off
 * @property {string} action
 * @property {string | null} value
 * @property {number | null} seconds
 * @property {string | null} file
 * @property {Binding[]} bind
 * @property {boolean} numeric
 */

/** @typedef {(widget: Widget, feed: import("./live.js").Feed) => HTMLElement} Draw */

export {};
