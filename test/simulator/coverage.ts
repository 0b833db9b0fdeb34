/** A simulator that does nothing breaks no promise, so it counts what it has done. */
import { encodeTask } from "../../src/engine/state/codec.ts";
import type { Host } from "./host.ts";
import { KINDS } from "./scenario.ts";
import type { Tally } from "./world.ts";

const OPTIONS = ["dependsOn", "when", "forEach", "loop", "rate", "verify", "errorOf"] as const;

/** How often each thing must occur in 1,000 seeds. */
const QUOTAS: [least: number, what: string[]][] = [
  [3_000, ["request", "result"]],
  [200, ["succeeded", "failed", "cancelled", "resumed", "reload", "result compared", "result after resume compared"]],
  [100, [...KINDS, ...OPTIONS].map((feature) => `success with ${feature}`)],
  [
    100,
    ["act", "transform", "verify", "compensate", "notify", "catch", "remind", "reply", "tool"].map(
      (role) => `${role} request`,
    ),
  ],
  [100, ["reads", "is idempotent", "writes", "computes"].map((effect) => `request that ${effect}`)],
  [100, ["crash before a commit", "crash after a commit", "crash between events", "lost reply", "repeated alarm"]],
  [100, ["duplicate signal", "message sent twice", "message out of order", "rollback_ended", "approved", "skipped"]],
  [50, ["lost batch of code", "late alarm", "index outage", "early signal", "early approval", "success on a retry"]],
  [20, ["success with batches", "success with collected outputs", "call held back by a rate"]],
  [5, ["interrupted write", "refused gate", "bail", "deadline", "expired wait", "failed transform"]],
  [5, ["join after a skip", "failure passed over", "rollback on failure", "catch after a rollback"]],
  [20, ["place queued", "notice of a place held", "late request for a place"]],
  [5, ["place skipped", "notice of a place replaced", "late notice of a place"]],
  [20, ["signal taken by key", "restart of a mailbox"]],
  [5, ["lost reply to an offer"]],
  [20, ["memory: read", "memory: save", "memory: claim", "memory: settle", "late message to a memory"]],
  [1, ["memory: undo", "item passed over"]],
  [2, ["rejection passed on"]],
  [20, ["dead grant", "question of a tool", "unfinished task", "cancelled task"]],
  [5, ["success in a repeated block", "success of a nested block"]],
  [1, ["success on the retry of a block"]],
  [5, ["effect named", "unknown outcome named", "effect of a child named"]],
];

/** What occurred too seldom. */
export function shortfalls(tally: Tally, seeds: number): string[] {
  return QUOTAS.flatMap(([least, things]) => {
    const due = Math.floor((least * seeds) / 1_000);
    const rare = things.filter((what) => (tally.get(what) ?? 0) < due);
    return rare.map((what) => `"${what}" occurred ${tally.get(what) ?? 0} times, and should ${due} times.`);
  });
}

export function countFeatures(host: Host): void {
  const { world, sketch } = host;
  const { execution, tasks, plan } = host.wake().state;
  if (execution.bailedAt) world.count("bail");
  if (execution.error?.includes("deadline")) world.count("deadline");
  if (execution.status === "error" && sketch.onFailure) world.count("rollback on failure");
  for (const { status, attempt, error } of [...tasks.values()].map(encodeTask)) {
    if (status === "success" && attempt > 1) world.count("success on a retry");
    if (status === "error" && execution.status === "success") world.count("failure passed over");
    if (error?.startsWith("The wait timed out")) world.count("expired wait");
  }
  for (const { block, state, attempt, progress } of tasks.values()) {
    if (state.status !== "success") continue;
    if (block?.includes("[")) world.count("success in a repeated block");
    if (progress?.kind === "block" && block) world.count("success of a nested block");
    if (progress?.kind === "block" && attempt.number > 1) world.count("success on the retry of a block");
  }
  for (const step of sketch.steps) {
    if (tasks.get(step.name)?.state.status !== "success") continue;
    for (const feature of [step.kind, ...OPTIONS.filter((option) => step[option])])
      world.count(`success with ${feature}`);
    if (step.forEach?.batch) world.count("success with batches");
    if (step.loop?.collect) world.count("success with collected outputs");
    if (plan.step(step.name).dependencies.some((name) => tasks.get(name)?.state.status === "skipped")) {
      world.count("join after a skip");
    }
  }
}
