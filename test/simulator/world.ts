import type { Outcome } from "../../src/engine/events.ts";
import type { Work } from "../../src/engine/scheduling/jobs.ts";
import type { Reply, Turn } from "../../src/language/conversation.ts";
import { Grant } from "./fakes/grant.ts";
import type { Request, Violation } from "./log.ts";
import { PendingMoves } from "./moves.ts";
import type { Random } from "./random.ts";
import { type Scenario, type Sketch, type StepSketch, stepNamed } from "./scenario.ts";
import { answerTo, gistOf, passes, transform } from "./script.ts";

/** What the generated workflows put into every input. */
type Label = Pick<Request, "role" | "turn"> & { step: string; index?: number; seen: unknown };

/** How often each feature and fault has occurred. */
export type Tally = Map<string, number>;

/** All that is outside the executions: the clock, chance, and the servers that answer. */
export class World {
  readonly random: Random;
  readonly scenario: Scenario;
  readonly trace: ((line: string) => void) | undefined;
  now = 0;
  /** Faults happen. */
  stormy: boolean;
  /** What was broken or flaky works. */
  repaired = false;
  /** The short waits of runners. They end in any order, and take no time. */
  readonly pauses = new PendingMoves();
  readonly grant = new Grant();
  /** The first fault that a runner has caught and logged. */
  violation: Violation | undefined;
  readonly #tally: Tally;
  readonly #tries = new Map<string, number>();

  constructor(random: Random, scenario: Scenario, tally: Tally, trace?: (line: string) => void) {
    this.random = random;
    this.scenario = scenario;
    this.stormy = scenario.weather !== "calm";
    this.#tally = tally;
    this.trace = trace && ((line) => trace(`${String(this.now).padStart(6)} ms  ${line}`));
  }

  count(what: string): void {
    this.#tally.set(what, (this.#tally.get(what) ?? 0) + 1);
  }

  /** Whether a fault happens here. */
  strikes(fault: string, chance: number): boolean {
    if (!this.stormy || !this.random.percent(chance)) return false;
    this.count(fault);
    this.trace?.(`! ${fault}`);
    return true;
  }

  isBroken(step: StepSketch, index: number): boolean {
    return !this.repaired && step.brokenAt === index;
  }

  answer(request: Request, { action, input }: Work): Outcome {
    const { step, index, role, seen, key, turn = 0 } = request;
    const tries = this.#tries.get(key) ?? 0;
    this.#tries.set(key, tries + 1);
    if (role === "transform") {
      if (this.strikes("failed transform", 10)) return { error: "It threw." };
      return { value: { n: transform(gistOf(input) as number) } };
    }
    if (request.effect !== "computes" && this.strikes("lost reply", 6)) return { error: "The call timed out." };
    if (!this.repaired && tries < step.flaky) return { error: "Try again.", rejected: true };
    const n = answerTo(step.name, index, seen);
    const wrap = (body: object): Outcome => ({ value: "url" in action ? { status: 200, body } : body });
    if (role === "verify") return wrap({ ok: passes(step.name, seen) });
    if (role !== "act" && role !== "reply") return passes(role, n) ? wrap({ n }) : { error: "Down.", rejected: true };
    if (this.isBroken(step, index)) return { error: "Down.", rejected: true };
    if (role === "reply") return { value: replyOf(input as Label, turn, n) };
    return wrap(step.kind === "transformed" ? { ...(input as Label), role: "transform", n } : { n });
  }
}

/** Reads a request as its server would. */
export function requestOf(sketch: Sketch, { action, input, dialogue, idempotencyKey: key }: Work): Request {
  const label = ("url" in action ? (input as { query: Label }).query : input) as Label;
  const step = (label.role === "catch" ? sketch.catch : stepNamed(sketch, label.step)) as StepSketch;
  const own = label.index === undefined ? step.name : `${step.name}[${label.index}]`;
  // The rounds of the loops around a step have no names, so only the key tells them apart. With `onceBy`, `@index` may skip.
  const task =
    step.around.length === 0 && !step.forEach?.once
      ? own
      : decodeURIComponent(key.split(":")[1] ?? "").replace(/ .*/, "");
  const common = { step, task, key, index: label.index ?? 0, seen: gistOf(label.seen) };
  if ("prompt" in action)
    return { ...common, role: "reply", turn: dialogue?.conversation.turns.length, effect: "reads" };
  const httpEffect = "url" in action && (action.method === "GET" ? "reads" : "writes");
  const effect = "code" in action ? "computes" : httpEffect || step.effect;
  return { ...common, role: label.role, turn: label.turn, effect };
}

/** The model first calls up to two tools, and then answers. */
function replyOf(label: Label, turn: number, n: number): Reply {
  const toolCalls = Array.from({ length: turn === 0 ? n % 3 : 0 }, (_, position) => ({
    id: `call${position}`,
    name: "TOOL",
    arguments: { ...label, role: "tool", turn: position + 1 },
  }));
  const turns: Turn[] = [{ role: "assistant", text: JSON.stringify({ n }), toolCalls }];
  return {
    persona: { system: "", modelId: "model" },
    turns,
    usage: { inputTokens: 1, outputTokens: 1, totalTokens: 2 },
  };
}
