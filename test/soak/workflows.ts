import { childStep, codeStep, gateStep, signalStep, toolStep } from "../support/steps.ts";
import type { Run } from "./judge.ts";

export interface SoakWorkflow {
  definition: {
    steps: object[];
    output?: unknown;
    onFailure?: string;
    webhook?: { verify: string; secret: string; signal?: object };
    concurrency?: { limit: number; key?: string };
    state?: object;
  };
  /** The steps that the tool server must see, in stages: none is called again once a later stage has begun. */
  stages: string[][];
  /** The output for the input `n`. Without one, the execution is to fail and be rolled back. */
  output?(n: number): unknown;
  /** Set where attempts are so few that kills may use them up. */
  maxAttempts?: number;
}

/** Most runs of a workflow are for one busy account, and each shares two tickets with the run before it. */
export function inputOf({ number, ms, turn }: Run) {
  const tickets = [turn, turn + 1, turn + 2];
  return { run: number, n: number, ms, order: `order-${number}`, account: turn % 4 === 3 ? "quiet" : "busy", tickets };
}

/** More attempts than kills can use up. */
export const MAX_ATTEMPTS = 100;
const config = { maxAttempts: MAX_ATTEMPTS, backoffMs: 20 };
const callInput = (step: string, n: unknown, more = {}) => ({ run: "@input.run", ms: "@input.ms", step, n, ...more });
const write = (name: string, n: unknown, more = {}) => toolStep(name, "write", callInput(name, n), { config, ...more });
const read = (name: string, n: unknown) => toolStep(name, "read", callInput(name, n), { config });
const undo = (name: string) => ({
  compensate: { action: { toolName: "write" }, input: callInput(`undo ${name}`, 0), config },
});
const secret = "@secrets.HOOK";

function payment(maxAttempts: number): SoakWorkflow {
  const few = { config: { ...config, maxAttempts } };
  return {
    definition: { steps: [write("charge", "@input.n", few), write("receipt", "@charge.n", few)] },
    stages: [["charge"], ["receipt"]],
    output: (n) => ({ n: n + 2 }),
    maxAttempts,
  };
}

export const WORKFLOWS: Record<string, SoakWorkflow> = {
  once: payment(1),
  twice: payment(2),
  diamond: {
    definition: {
      steps: [
        read("left", "@input.n"),
        write("right", "@input.n"),
        codeStep("sum", "i.a + i.b", { a: "@left.n", b: "@right.n" }, { config }),
        read("last", "@sum"),
      ],
    },
    stages: [["left", "right"], ["last"]],
    output: (n) => ({ n: 2 * n + 3 }),
  },
  retry: {
    definition: {
      steps: [
        write("flaky", null, { input: callInput("flaky", "@input.n", { failures: 2 }) }),
        { name: "nap", dependsOn: ["flaky"], action: { sleepMs: 1_500 } },
        write("last", "@flaky.n", { dependsOn: ["nap"] }),
      ],
    },
    stages: [["flaky"], ["last"]],
    output: (n) => ({ n: n + 2 }),
  },
  each: {
    definition: {
      steps: [
        codeStep("list", "[0, 1, 2, 3].map((k) => i.n + k)", { n: "@input.n" }, { config }),
        write("items", null, { input: callInput("item @index", "@item"), forEach: { ref: "@list", concurrency: 2 } }),
      ],
    },
    stages: [["item 0", "item 1", "item 2", "item 3"]],
    output: (n) => [1, 2, 3, 4].map((k) => ({ n: n + k })),
  },
  signals: {
    definition: {
      steps: [
        read("first", "@input.n"),
        signalStep("one", "number", { dependsOn: ["first"] }),
        signalStep("two", "number", { dependsOn: ["one"] }),
        write("last", "@two.payload"),
      ],
      output: { one: "@one.payload", last: "@last.n" },
    },
    stages: [["first"], ["last"]],
    output: (n) => ({ one: n + 10, last: n + 21 }),
  },
  gate: {
    definition: {
      steps: [
        write("first", "@input.n"),
        gateStep("review", { dependsOn: ["first"] }),
        write("last", "@first.n", { dependsOn: ["review"] }),
      ],
    },
    stages: [["first"], ["last"]],
    output: (n) => ({ n: n + 2 }),
  },
  parent: {
    definition: {
      steps: [childStep("child", "retry", { input: callInput("", "@input.n") }), write("after", "@child.n")],
    },
    stages: [["flaky"], ["last"], ["after"]],
    output: (n) => ({ n: n + 3 }),
  },
  rollback: {
    definition: {
      onFailure: "rollback",
      steps: [
        write("a", "@input.n", undo("a")),
        write("b", "@a.n", undo("b")),
        codeStep("fail", "i.b.no.such", { b: "@b" }),
      ],
    },
    stages: [["a"], ["b"], ["undo b"], ["undo a"]],
  },
  delivered: {
    ...payment(MAX_ATTEMPTS),
    definition: { ...payment(MAX_ATTEMPTS).definition, webhook: { verify: "github", secret } },
  },
  keyed: {
    definition: {
      webhook: { verify: "stripe", secret, signal: { name: "paid", key: "@ctx.request.body.order" } },
      steps: [
        read("first", "@input.n"),
        { name: "packed", dependsOn: ["first"], action: { signalName: "packed", key: "@input.order" } },
        { name: "paid", dependsOn: ["packed"], action: { signalName: "paid", key: "@input.order" } },
        write("last", "@paid.payload.amount"),
      ],
      output: { packed: "@packed.payload", last: "@last.n" },
    },
    stages: [["first"], ["last"]],
    output: (n) => ({ packed: n + 10, last: n + 21 }),
  },
  limited: {
    definition: {
      webhook: { verify: "github", secret },
      concurrency: { limit: 2, key: "@input.account" },
      steps: [
        write("first", "@input.n"),
        { name: "nap", dependsOn: ["first"], action: { sleepMs: 1_000 } },
        write("last", "@first.n", { dependsOn: ["nap"] }),
      ],
    },
    stages: [["first"], ["last"]],
    output: (n) => ({ n: n + 2 }),
  },
  counter: {
    definition: {
      concurrency: { limit: 1 },
      state: { count: "@count.n" },
      steps: [codeStep("was", "i.count ?? 0", { count: "@ctx.state.count" }, { config }), write("count", "@was")],
      output: "@input.n",
    },
    stages: [["count"]],
    output: (n) => n,
  },
  tickets: {
    definition: {
      steps: [
        write("post", null, {
          input: callInput("ticket @item", "@item"),
          forEach: { ref: "@input.tickets", onceBy: "@item" },
        }),
      ],
      output: "@input.n",
    },
    // Which run does which ticket is not fixed.
    stages: [],
    output: (n) => n,
  },
};
