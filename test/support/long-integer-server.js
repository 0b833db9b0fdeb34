// An MCP server whose JSON is written by hand, since the SDK would round its integers. Its tool `id` answers with a
// long integer, and with the request as it arrived; any other asks for a sign-in. With "stdio" as its argument, it serves.
import { createInterface } from "node:readline";

const SCHEMA = '{"type":"object","properties":{"id":{"type":"integer","maximum":9223372036854775807}}}';
const SIGN_IN = { elicitations: [{ mode: "url", url: "https://crm.test/sign-in", message: "Connect the CRM" }] };

/** The answer to a message, or nothing for a notification. */
export function answer(line) {
  const { id, method, params } = JSON.parse(line);
  if (id === undefined) return undefined;
  const result = {
    initialize: '{"protocolVersion":"2025-06-18","capabilities":{"tools":{}},"serverInfo":{"name":"n","version":"1"}}',
    "tools/list": `{"tools":[{"name":"id","description":"structuredContent","inputSchema":${SCHEMA}}]}`,
    id: `{"content":[],"structuredContent":{"id":-9007199254740995,"request":${JSON.stringify(line)}}}`,
  }[params?.name ?? method];
  if (result) return `{"jsonrpc":"2.0","id":${JSON.stringify(id)},"result":${result}}`;
  return JSON.stringify({ jsonrpc: "2.0", id, error: { code: -32042, message: "Sign in", data: SIGN_IN } });
}

if (process.argv[2] === "stdio") {
  for await (const line of createInterface(process.stdin)) console.log(answer(line) ?? "");
}
