import assert from "node:assert/strict";
import { sign } from "@octokit/webhooks-methods";
import type { BenchContext } from "./cases.ts";
import { compare, rate, type Trial, timed } from "./compare.ts";
import { HOOK_SECRET } from "./engines.ts";
import { post } from "./post.ts";
import { codeChain } from "./studio.ts";

const QUEUED = 1000;
const PART = 200;

/** Signed deliveries against starts by a caller. Either is timed until its execution is acknowledged. */
export async function measureDeliveries({ engines, studio }: BenchContext): Promise<void> {
  await studio.save(codeChain(1), { id: "hooked", webhook: { verify: "github", secret: "@secrets.HOOK" } });
  const url = new URL("/hooks/hooked", engines.studio).href;
  const ids = new Set<string>();
  const startsAnother = (start: (input: object) => Promise<string>): Trial =>
    timed(async () => {
      const id = await start({ after: crypto.randomUUID(), message: "A line of a commit. ".repeat(50) });
      return typeof id === "string" && ids.size < ids.add(id).size;
    }, true);
  const call = startsAnother(
    async (input) => (await studio.item("WORKFLOW_RUN", { id: "hooked", input, waitMs: 0 })).id,
  );
  const deliver = startsAnother(async (body) => {
    const signature = await sign(HOOK_SECRET, JSON.stringify(body));
    const headers = {
      "x-github-event": "push",
      "x-github-delivery": crypto.randomUUID(),
      "x-hub-signature-256": signature,
    };
    return JSON.parse(await post(url, body, headers)).executionId;
  });
  await compare("Starts a second, 16 at once", 5, {
    WORKFLOW_RUN: rate(call, 160, 16),
    "Signed deliveries": rate(deliver, 160, 16),
  });
}

/** What an execution costs to queue and to let through, as the queue grows and then shrinks. */
export async function measureQueue({ studio }: BenchContext): Promise<void> {
  const hold = { name: "hold", when: { ref: "@input.hold", eq: true }, action: { signalName: "go" } };
  await studio.save([hold, ...codeChain(1)], { id: "queued", concurrency: { limit: 1 } });
  const start = (hold: boolean) => studio.item("WORKFLOW_RUN", { id: "queued", input: { hold }, waitMs: 0 });
  const holder = await start(true);

  const ids: string[] = [];
  const queuedAt = [Date.now()];
  while (ids.length < QUEUED) {
    const { id, status } = await start(false);
    assert.equal(status, "enqueued");
    ids.push(id);
    queuedAt.push(Date.now());
  }

  await studio.item("SEND_SIGNAL", { executionId: holder.id, signalName: "go", payload: null });
  const read = (executionId?: string) => studio.item("EXECUTION_WAIT", { executionId, waitMs: 120_000 });
  while ((await read(ids.at(-1))).completed_at_epoch_ms === null);
  const endedAt: number[] = [];
  for (const id of [holder.id, ...ids]) {
    const { status, started_at_epoch_ms, completed_at_epoch_ms } = await read(id);
    assert.equal(status, "success");
    assert.ok(Number(started_at_epoch_ms) >= (endedAt.at(-1) ?? 0), "It began before the one ahead of it had ended.");
    endedAt.push(Number(completed_at_epoch_ms));
  }

  console.log(`\n${QUEUED} executions behind a limit of 1, mean ms an execution`);
  for (let from = 0; from < QUEUED; from += PART) {
    const mean = (times: number[]): string => ((Number(times[from + PART]) - Number(times[from])) / PART).toFixed(1);
    console.log(`  ${`${from + 1} to ${from + PART}`.padEnd(22)}${mean(queuedAt)} to queue, ${mean(endedAt)} to drain`);
  }
}
