import { z } from "zod";
import { demandTools } from "../../access/demand-tools.ts";
import { Refusal } from "../../basics/refusal.ts";
import type { OutsideEvent } from "../../engine/events.ts";
import { type ExecutionStub, executionAt } from "../../execution/execution-at.ts";
import { idSchema } from "../collections/collection.ts";
import type { Context } from "../operation.ts";
import type { Answer } from "../results/executions.ts";

export const executionIdSchema = z.object({ executionId: idSchema });

function noSuchExecution(id: string): string {
  return `There is no execution "${id}". COLLECTION_WORKFLOW_EXECUTION_LIST shows what there is.`;
}

/** The execution's Durable Object. Mesh's tokens last five minutes, so each request hands it the caller's fresh one. */
async function reachExecution({ env, meshToken }: Context, id: string): Promise<ExecutionStub> {
  const execution = executionAt(env, id);
  if (meshToken) await execution.renewMeshPass(meshToken);
  return execution;
}

/** @throws Refusal if there is no such execution. */
export async function askExecution<Answer>(
  context: Context,
  id: string,
  ask: (execution: ExecutionStub) => Promise<Answer | undefined>,
): Promise<Answer> {
  const answer = await ask(await reachExecution(context, id));
  if (answer === undefined) throw new Refusal("not_found", noSuchExecution(id));
  return answer;
}

/** Moving an execution on calls its tools just as starting it would, so the same list applies. @throws Refusal */
export async function demandToolsOf(executionId: string, context: Context): Promise<void> {
  if (!context.access.tools) return;
  const snapshot = await executionAt(context.env, executionId).snapshot();
  if (snapshot) await demandTools(snapshot, context);
}

/** Sends an event to an execution. A refusal is an answer, unless the caller lacks the right. */
export async function steer(context: Context, id: string, event: OutsideEvent): Promise<Answer> {
  if (event.type === "resume" || event.type === "rollback") await demandToolsOf(id, context);
  const verdict = await (await reachExecution(context, id)).send(event);
  if (verdict?.fault === "forbidden") throw new Refusal("forbidden", verdict.message ?? "");
  return verdict ?? { success: false, fault: "not_found", message: noSuchExecution(id) };
}
