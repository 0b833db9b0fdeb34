/** Our outbound client as the conformance suite runs it: it lists the tools at the URL given, and calls them. */
import { McpConnection } from "../../../src/connections/client/mcp-connection.ts";

const ARGUMENTS = { add_numbers: { a: 1, b: 2 } };

const connection = new McpConnection({ url: process.argv[2], headers: {} }, { maxResultBytes: 1024 * 1024 });
const signal = AbortSignal.timeout(25_000);
const names = [...(await connection.tools(signal)).keys()];
const { toolCalls = names.map((name) => ({ name, arguments: ARGUMENTS[name] ?? { region: "eu" } })) } = JSON.parse(
  process.env.MCP_CONFORMANCE_CONTEXT ?? "{}",
);
for (const call of toolCalls) {
  const { inputRequests, requestState } = await connection.call(call, signal);
  if (!inputRequests) continue;
  const inputResponses = Object.fromEntries(Object.keys(inputRequests).map((key) => [key, { action: "decline" }]));
  await connection.call({ ...call, answers: { requestState, inputResponses } }, signal);
}
await connection.close();
