/** Sends the same request as MCP Studio does, with no client library and no handshake. */
export async function increment(url, n) {
  const response = await fetch(url, {
    method: "POST",
    headers: { "content-type": "application/json", accept: "application/json, text/event-stream" },
    body: JSON.stringify({
      jsonrpc: "2.0",
      id: 1,
      method: "tools/call",
      params: { name: "increment", arguments: { n } },
    }),
  });
  return (await response.json()).result.structuredContent.n;
}
