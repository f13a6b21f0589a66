// Starts `softpio lsp` and `softpio dap`.
const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

/** @param {import("vscode").ExtensionContext} context */
exports.activate = async (context) => {
  const command = vscode.workspace.getConfiguration("softpio").get("path", "softpio");
  const documentSelector = [
    { scheme: "file", language: "iecst" },
    { scheme: "file", pattern: "**/{plc.toml,*.rhai}" },
  ];
  const client = new LanguageClient("softpio", { command, args: ["lsp"] }, { documentSelector });
  const debuggers = vscode.debug.registerDebugAdapterDescriptorFactory("softpio", {
    createDebugAdapterDescriptor: () => new vscode.DebugAdapterExecutable(command, ["dap"]),
  });
  context.subscriptions.push(client, debuggers);
  await client.start();
};
