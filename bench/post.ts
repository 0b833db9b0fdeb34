import { Agent, request } from "node:http";
import { text } from "node:stream/consumers";

const agent = new Agent({ keepAlive: true });

/** Posts JSON over a kept-alive socket. `node:http` takes less of the two cores than `fetch` does. */
export function post(url: string, body: unknown, more: Record<string, string> = {}): Promise<string> {
  return new Promise((resolve, reject) => {
    const headers = { "content-type": "application/json", accept: "application/json", ...more };
    const sent = request(url, { method: "POST", agent, headers }, async (response) => {
      const reply = await text(response);
      if ((response.statusCode ?? 500) < 300) resolve(reply);
      else reject(new Error(`${url} answered ${response.statusCode}: ${reply}`));
    });
    sent.on("error", reject).end(JSON.stringify(body));
  });
}

/** Bytes of MCP traffic so far, both ways. */
export const traffic = { calls: 0, bytes: 0 };

/** One MCP tool call, with the headers that the official clients send. */
export async function callTool<Result>(url: string, name: string, args: object): Promise<Result> {
  const message = { jsonrpc: "2.0", id: 1, method: "tools/call", params: { name, arguments: args } };
  const reply = await post(url, message, { accept: "application/json, text/event-stream" });
  const { result, error } = JSON.parse(reply.slice(reply.indexOf("{")));
  if (error || result.isError) throw new Error(`${name}: ${error?.message ?? result.content[0].text}`);
  // A model is shown the text of a result, not its structured copy as well.
  traffic.calls++;
  traffic.bytes += JSON.stringify(message.params).length + result.content[0].text.length;
  return result.structuredContent;
}
