/** The page of a host that shows MCP Apps, built on the SDK's bridge. The test supplies `callTool` and `record`. */
import { AppBridge, PostMessageTransport } from "@modelcontextprotocol/ext-apps/app-bridge";

const POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'";

globalThis.showApp = async ({ html, result, theme }) => {
  const frame = document.body.appendChild(document.createElement("iframe"));
  // The least that a host can allow: no forms, no downloads, no origin.
  frame.sandbox = "allow-scripts";
  frame.style = `width: 100%; border: 0; color-scheme: ${theme}`;
  document.body.style.margin = "0";
  const capabilities = { serverTools: {}, openLinks: {}, downloadFile: {} };
  const bridge = new AppBridge(null, { name: "host", version: "1" }, capabilities, { hostContext: { theme } });
  bridge.oncalltool = (params) => callTool(params);
  bridge.onopenlink = bridge.ondownloadfile = (params) => record(params).then(() => ({}));
  bridge.onsizechange = ({ height }) => {
    frame.style.height = `${height}px`;
  };
  bridge.oninitialized = async () => {
    await bridge.sendToolInput({ arguments: {} });
    await bridge.sendToolResult(result);
  };
  await bridge.connect(new PostMessageTransport(frame.contentWindow, frame.contentWindow));
  frame.srcdoc = html.replace("<head>", `<head><meta http-equiv="Content-Security-Policy" content="${POLICY}">`);
  globalThis.bridge = bridge;
};
