import type { Status } from "../../src/execution/views/status.ts";
import type { Caller } from "./caller.ts";
import type { Run } from "./judge.ts";
import { fromGitHub, fromStripe } from "./senders.ts";
import { inputOf, WORKFLOWS } from "./workflows.ts";

/** What a user does for one run. Every third run sends each request twice, as if the reply had been lost. */
export async function act(caller: Caller, run: Run): Promise<void> {
  const { number: n, workflow, ms } = run;
  const send = async (request: () => Promise<unknown>): Promise<void> => {
    await request();
    if (ms % 3 === 0) await request();
  };
  const signal = (signalName: string, payload: unknown, to: object = { executionId: run.id }): Promise<void> =>
    send(async () => {
      const args = { ...to, signalName, payload, idempotencyKey: JSON.stringify(payload) };
      const answer = await caller.call<{ success: boolean; message?: string }>("SEND_SIGNAL", args);
      if (!answer.success) throw new Error(`a signal was refused: ${answer.message}`);
    });

  await send(async () => {
    const id = await start(caller, run);
    run.id ??= id;
    if (run.id !== id) throw new Error("one key started two executions");
  });
  if (workflow === "signals") {
    await signal("number", n + 10);
    await caller.pause(3 * ms);
    await signal("number", n + 20);
  } else if (workflow === "keyed") {
    // The first tends to come before its wait opens, and the second after.
    const { order } = inputOf(run);
    await signal("packed", n + 10, { key: order });
    await caller.pause(3 * ms);
    await send(() => caller.deliver(workflow, fromStripe(`evt_${n}`, { order, amount: n + 20 })));
  } else if (workflow === "gate") {
    const where = { field: ["id"], operator: "eq", value: run.id };
    const isOpen = async (): Promise<boolean> => (await caller.list({ where }))[0]?.waiting === true;
    if (!(await caller.until(isOpen, 120_000))) throw new Error("the index never showed its gate");
    await signal("ok", { approved: true });
  }
}

/** Answers the id of the execution. */
export async function start(caller: Caller, run: Run): Promise<string> {
  const { workflow: id, number } = run;
  const input = inputOf(run);
  const { webhook } = WORKFLOWS[id].definition;
  if (webhook && !webhook.signal)
    return (await caller.deliver(id, await fromGitHub(`run-${number}`, input))).executionId;
  const args = { id, input, idempotencyKey: `run ${number}`, waitMs: 0 };
  return (await caller.call<{ item: Status }>("WORKFLOW_RUN", args)).item.id;
}
