import assert from "node:assert/strict";
import { compare, rate, type Trial, timed } from "./compare.ts";
import { measureDistant } from "./distant.ts";
import type { Engines } from "./engines.ts";
import { measureDeliveries, measureQueue } from "./events.ts";
import { measureFanOut } from "./fan-out.ts";
import { callTool, post, traffic } from "./post.ts";
import { codeChain, type Studio, sumTo, toolChain } from "./studio.ts";
import { measureWaiting } from "./waiting.ts";

export interface BenchContext {
  engines: Engines;
  studio: Studio;
  toolUrl: string;
  restate?: string;
}

const ask = async (url: string, body: object): Promise<unknown> => JSON.parse(await post(url, body));

/** For each engine, a trial that runs a chain of steps. */
async function chainTrials(
  { engines, studio, toolUrl, restate }: BenchContext,
  work: "code" | "tools",
  steps: number,
): Promise<Record<string, Trial | undefined>> {
  const run = await (work === "code"
    ? studio.save(codeChain(steps))
    : studio.save(toolChain(steps, "increment", "n"), { output: `@s${steps - 1}.n` }));
  const expected = work === "code" ? sumTo(steps) : steps;
  const peer = (url: () => string): Trial => timed(() => ask(url(), { work, steps, toolUrl }), expected);
  return {
    "MCP Studio": timed(async () => (await run()).output, expected),
    "Cloudflare Workflows": peer(() => engines.workflows),
    Restate: restate === undefined ? undefined : peer(() => `${restate}/peer/${crypto.randomUUID()}/run`),
    Floor: peer(() => engines.floor),
  };
}

async function signal({ engines, studio }: BenchContext): Promise<void> {
  const run = await studio.save([{ name: "ask", action: { signalName: "go" } }], { output: "@ask.payload" });
  const ours: Trial = async () => {
    const { id: executionId } = await run();
    return timed(
      async () =>
        (await studio.item("SEND_SIGNAL", { executionId, signalName: "go", payload: 7, waitMs: 10_000 })).output,
      7,
    )();
  };
  const peer =
    (url: string): Trial =>
    async () => {
      const id = await ask(url, { work: "signal", steps: 0 });
      return timed(() => ask(url, { id, payload: 7 }), 7)();
    };
  await compare("Signal to result, ms", 201, {
    "MCP Studio": ours,
    "Cloudflare Workflows": peer(engines.workflows),
    Floor: peer(engines.floor),
  });
}

async function throughput(context: BenchContext): Promise<void> {
  const trials = Object.entries(await chainTrials(context, "code", 1)).map(([name, trial]) => [
    name,
    trial && rate(trial, 160, 16),
  ]);
  await compare("One-step executions a second, 16 at once", 9, Object.fromEntries(trials));
}

async function scale({ studio }: BenchContext): Promise<void> {
  const perStep =
    (trial: Trial, steps: number): Trial =>
    async () =>
      (await trial()) / steps;
  const chain = async (steps: number): Promise<Trial> => {
    const run = await studio.save(codeChain(steps));
    return perStep(
      timed(async () => (await run()).output, sumTo(steps)),
      steps,
    );
  };
  await compare("Chain, ms a step", 15, { "100 steps": await chain(100), "1,000 steps": await chain(1000) });

  const run = await studio.save([
    {
      name: "each",
      forEach: { ref: "@input" },
      action: { code: "export default ({ n }) => n + 1" },
      input: { n: "@item" },
    },
  ]);
  const each = (items: number): Trial => {
    const input = Array.from({ length: items }, (_, at) => at);
    return perStep(
      timed(
        async () => (await run(input)).output,
        input.map((n) => n + 1),
      ),
      items,
    );
  };
  await compare("forEach, ms an item", 7, { "1,000 items": each(1000), "10,000 items": each(10_000) });
}

/** The same 3,000 runs of code, as the items of one step and as three steps in a block. */
async function blocks({ studio }: BenchContext): Promise<void> {
  const add = (name: string, n: string) => ({
    name,
    action: { code: "export default ({ n }) => n + 1" },
    input: { n },
  });
  const trial = async (step: object, items: number, added: number): Promise<Trial> => {
    const run = await studio.save([{ ...step, forEach: { ref: "@input" } }]);
    const input = Array.from({ length: items }, (_, at) => at);
    return timed(
      async () => (await run(input)).output,
      input.map((n) => n + added),
    );
  };
  const block = { name: "each", action: { steps: [add("a", "@item"), add("b", "@a"), add("c", "@b")] } };
  await compare("Steps in a block, ms", 7, {
    "3,000 plain items": await trial(add("each", "@item"), 3000, 1),
    "1,000 items of three steps": await trial(block, 1000, 3),
  });
}

/** Three branches of 1,000 ms each, cut differently. With a barrier between levels they would take 1,900. */
async function graph({ studio }: BenchContext): Promise<void> {
  const steps = [
    [700, 100, 200],
    [100, 700, 200],
    [250, 250, 500],
  ].flatMap((branch, lane) =>
    branch.map((ms, at) => ({
      name: `b${lane}_${at}`,
      action: { toolName: "slow" },
      input: { ms },
      dependsOn: at > 0 ? [`b${lane}_${at - 1}`] : [],
    })),
  );
  const run = await studio.save(steps);
  const ours = timed(async () => (await run()).output, { b0_2: { ms: 200 }, b1_2: { ms: 200 }, b2_2: { ms: 500 } });
  await compare("Uneven branches of slow tools, ms", 9, { "Critical path": async () => 1000, "MCP Studio": ours });
}

/** What passes through an agent's context for ten dependent calls that each return a page of records. */
async function agent({ studio, toolUrl }: BenchContext): Promise<void> {
  const count = async (way: string, job: () => Promise<unknown>): Promise<void> => {
    Object.assign(traffic, { calls: 0, bytes: 0 });
    assert.equal(await job(), 10);
    console.log(
      `  ${way.padEnd(28)}${String(traffic.calls).padStart(3)} calls ${String(traffic.bytes).padStart(7)} bytes`,
    );
  };
  const workflow = { gateway_id: "tools", steps: toolChain(10, "page", "next"), output: "@s9.next" };
  const run = await studio.save(workflow.steps, workflow);
  console.log("\nA ten-step job, as an agent sees it");
  await count("Direct calls", async () => {
    let n = 0;
    for (let step = 0; step < 10; step++) n = (await callTool<{ next: number }>(toolUrl, "page", { n })).next;
    return n;
  });
  await count("A workflow written inline", async () => (await studio.item("WORKFLOW_RUN", { workflow })).output);
  await count("A stored workflow", async () => (await run()).output);
}

export const CASES: Record<string, (context: BenchContext) => Promise<void>> = {
  code: async (context) => compare("Chain of 100 code steps, ms", 45, await chainTrials(context, "code", 100)),
  tools: async (context) => compare("Chain of 100 tool calls, ms", 21, await chainTrials(context, "tools", 100)),
  one: async (context) => compare("One step, start to result, ms", 301, await chainTrials(context, "code", 1)),
  signal,
  throughput,
  scale,
  blocks,
  graph,
  agent,
  distant: ({ studio }) => measureDistant(studio),
  fanout: ({ studio }) => measureFanOut(studio),
  deliveries: measureDeliveries,
  queue: measureQueue,
  waiting: ({ studio }) => measureWaiting(studio),
};
