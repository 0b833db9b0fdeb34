import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { callTool } from "../../support/call-tool.ts";
import { scratchFolder } from "../../support/scratch-folder.ts";
import { signalStep } from "../../support/steps.ts";
import { startStreamingServer } from "../../support/streaming-server.ts";
import { startStudio } from "../../support/studio-process.ts";

test("the Worker speaks HTTP+SSE, holds no stream while it waits, and resumes a reply", async () => {
  const server = await startStreamingServer();
  onTestFinished(server.stop);
  const mcpServers = { local: { url: `${server.url}/mcp` }, mistyped: { type: "http", url: `${server.url}/sse` } };
  const config = join(scratchFolder({ "mcp.json": { mcpServers } }), "mcp.json");
  const studio = await startStudio({ MCP_CONFIG: config });
  onTestFinished(() => studio.stop());
  const client = await studio.client();
  const call = (name, args) => callTool(client, name, args);
  for (const id of ["sse", "mcp"]) {
    await call("COLLECTION_CONNECTION_CREATE", { data: { id, title: id, url: `${server.url}/${id}` } });
  }
  const step = (name, connectionId, toolName, input = {}) => ({ name, action: { toolName, connectionId }, input });
  const run = async (...steps) => (await call("WORKFLOW_RUN", { workflow: { steps }, waitMs: 30_000 })).item;

  const waiting = await run(
    step("before", "sse", "ping"),
    { ...signalStep("gate", "go"), input: { after: "@before" } },
    step("after", "sse", "text", { size: "@gate.payload.size" }),
  );
  expect([waiting.error, server.calls]).toEqual([null, ["ping"]]);
  await vi.waitFor(() => expect(server.streams.size).toBe(0), 30_000);
  await call("SEND_SIGNAL", { executionId: waiting.id, signalName: "go", payload: { size: 3 } });
  await vi.waitFor(async () => {
    expect((await call("EXECUTION_WAIT", { executionId: waiting.id })).item.output).toBe("xxx");
  }, 30_000);

  for (const id of ["mcp", "local"])
    expect(await run(step("a", id, "close"))).toMatchObject({ error: null, output: "x" });
  expect(server.calls).toEqual(["ping", "text", "close", "close"]);
  expect((await run(step("a", "mistyped", "text"))).error).toContain("HTTP 404");

  // More streams than there are turns to read a large reply, and more calls than leave from the execution's own object.
  const ids = Array.from({ length: 8 }, (_, index) => `sse${index}`);
  for (const id of ids)
    await call("COLLECTION_CONNECTION_CREATE", { data: { id, title: id, url: `${server.url}/sse` } });
  const large = ids.map((id) => step(id, id, "text", { size: 600_000 }));
  expect(await run(...large, step("last", "sse", "text", { after: ids.map((id) => `@${id}.length`) }))).toMatchObject({
    status: "success",
  });
});
