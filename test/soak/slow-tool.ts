import { toolStep } from "../support/steps.ts";
import { startStudio } from "../support/studio-process.ts";
import { Caller } from "./caller.ts";
import type { Findings } from "./soak.ts";
import { ToolServer } from "./tool-server.ts";

const TOOL_MS = 70_000;
const TIMEOUT_MS = 120_000;

/** One long call, on a server of its own that is not killed, with no caller waiting to keep the execution alive. */
export async function slowTool(responseMode: "auto" | "sse"): Promise<Findings> {
  const studio = await startStudio();
  const tools = new ToolServer(responseMode);
  const caller = new Caller(studio, AbortSignal.timeout(TIMEOUT_MS + 60_000));
  try {
    const data = { id: "tools", title: "Tools", url: await tools.listen() };
    await caller.call("COLLECTION_CONNECTION_CREATE", { data });
    const input = { run: 0, step: "slow", n: 1, ms: TOOL_MS };
    const steps = [toolStep("slow", "write", input, { config: { timeoutMs: TIMEOUT_MS } })];
    await caller.call("WORKFLOW_RUN", { workflow: { steps }, waitMs: 0 });
    await caller.pause(TOOL_MS);
    await caller.until(async () => Boolean((await caller.list())[0]?.completed_at_epoch_ms), TIMEOUT_MS - TOOL_MS);

    const [{ status, output, error, start_at_epoch_ms, completed_at_epoch_ms }] = await caller.list();
    const problems: string[] = [];
    if (JSON.stringify(output) !== '{"n":2}') problems.push(`The execution is "${status}": ${error}`);
    if (tools.log.length !== 1) problems.push(`The tool was called ${tools.log.length} times.`);
    if (tools.headersMs > TOOL_MS / 2 !== (responseMode === "auto"))
      problems.push(`The headers came after ${tools.headersMs} ms, so this is not the case that was meant.`);
    const executionMs = (completed_at_epoch_ms ?? Number.NaN) - start_at_epoch_ms;
    return { figures: { headersMs: tools.headersMs, executionMs }, problems };
  } finally {
    tools.close();
    await studio.stop();
  }
}
