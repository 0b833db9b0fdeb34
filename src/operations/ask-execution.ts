import { z } from "zod";
import { type ExecutionStub, executionAt } from "../execution/execution-at.ts";
import { idSchema } from "./collection.ts";
import type { Context } from "./operation.ts";
import { Refusal } from "./refusal.ts";

export const executionIdSchema = z.object({ executionId: idSchema });

export function noSuchExecution(id: string): string {
  return `There is no execution "${id}". COLLECTION_WORKFLOW_EXECUTION_LIST shows what there is.`;
}

/** @throws Refusal if there is no such execution. */
export async function askExecution<Answer>(
  { env }: Context,
  id: string,
  ask: (execution: ExecutionStub) => Promise<Answer | undefined>,
): Promise<Answer> {
  const answer = await ask(executionAt(env, id));
  if (answer === undefined) throw new Refusal("not_found", noSuchExecution(id));
  return answer;
}
