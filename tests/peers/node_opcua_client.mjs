// node-opcua as a second client: `node node_opcua_client.mjs URL FOLDER USER PASSWORD`. It connects with encryption,
// browses to a variable, subscribes to it and writes it, and prints each step.

import { once } from "node:events";
import process from "node:process";
import * as opcua from "node-opcua-client";
import { OPCUACertificateManager } from "node-opcua-certificate-manager";

const [url, rootFolder, userName, password] = process.argv.slice(2);
const PATH = "/2:DeviceSet/4:GL-9973/3:Resources/4:Application/3:Programs/4:PLC_PRG/4:count";

/** @param {string} line */
const say = (line) => process.stdout.write(`${line}\n`);

const client = opcua.OPCUAClient.create({
  applicationName: "node",
  securityMode: opcua.MessageSecurityMode.SignAndEncrypt,
  securityPolicy: opcua.SecurityPolicy.Aes256_Sha256_RsaPss,
  clientCertificateManager: new OPCUACertificateManager({ rootFolder, automaticallyAcceptUnknownCertificate: true }),
  connectionStrategy: { maxRetry: 0 },
  defaultTransactionTimeout: 60_000,
  transportTimeout: 60_000,
});

async function visit() {
  await client.connect(url);
  const session = await client.createSession({ type: opcua.UserTokenType.UserName, userName, password });
  const found = await session.translateBrowsePath(opcua.makeBrowsePath("ObjectsFolder", PATH));
  const nodeId = found.targets?.[0].targetId.toString();
  say(`found ${nodeId}`);

  const attributeId = opcua.AttributeIds.Value;
  const subscription = await session.createSubscription2({ requestedPublishingInterval: 50, publishingEnabled: true });
  const item = opcua.ClientMonitoredItem.create(subscription, { nodeId, attributeId }, { samplingInterval: 20 });
  say(`first ${(await once(item, "changed"))[0].value.value}`);

  const changed = once(item, "changed");
  const value = { value: { dataType: opcua.DataType.Int16, value: 42 } };
  say(`wrote ${(await session.write({ nodeId, attributeId, value })).name}`);
  say(`then ${(await changed)[0].value.value}`);

  const text = await session.read({ nodeId: "ns=4;s=|var|GL-9973.Application.PLC_PRG.text", attributeId });
  say(`text ${text.value.value}`);
  await session.close();
}

try {
  await visit();
} catch (error) {
  say(`refused: ${error}`);
}
await client.disconnect();
process.exit(0);
