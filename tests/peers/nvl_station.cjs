// node-red-contrib-nvl as another controller: `node nvl_station.cjs OWN_PORT SOFTPIO_PORT`. It prints what it decodes
// of list 7, and sends it back as list 8 with the speed negated.

const dgram = require("node:dgram");
const { EventEmitter } = require("node:events");
const process = require("node:process");

const [ownPort, softpioPort] = process.argv.slice(2).map(Number);
const definition = `VAR_GLOBAL
  xRun : BOOL; iSpeed : INT; rTemp : REAL; sName : STRING(5); awData : ARRAY[0..1] OF WORD;
END_VAR`;

/**
 * Runs one of its nodes in a stand-in for Node-RED.
 * @param {string} name
 * @param {number} listId
 * @param {(payload: any) => void} output
 * @returns {(payload: unknown) => void}
 */
function start(name, listId, output) {
  const node = Object.assign(new EventEmitter(), { status() {}, error: console.error });
  /** @type {(name: string, build: (config: object) => void) => void} */
  const registerType = (_, build) => build.call(node, { listId, definition });
  require(`node-red-contrib-nvl/src/${name}.js`)({ nodes: { createNode() {}, getNode() {}, registerType } });
  /** @type {(message: {payload: unknown}) => void} */
  const send = (message) => output(message.payload);
  return (payload) =>
    node.emit("input", { payload }, send, (/** @type {unknown} */ error) => error && console.error(error));
}

const socket = dgram.createSocket("udp4");
const send = start("nvl-send", 8, (bytes) => socket.send(bytes, softpioPort, "127.0.0.1"));
const receive = start("nvl-receive", 7, (values) => {
  console.log(JSON.stringify(values));
  send({ ...values, iSpeed: -values.iSpeed });
});
socket.on("message", receive);
socket.bind(ownPort, "127.0.0.1", () => console.log("listening"));
