import { hideLinks, withLinks } from "../../access/approval-links.ts";
import { type Feed, follow } from "../../execution/following/follow.ts";
import type { Update } from "../../execution/views/live.ts";
import { type Context, defineOperation } from "../operation.ts";
import { askExecution, executionIdSchema } from "./ask-execution.ts";

/** It is not among the tools: its result is a stream, which only its own route can carry. */
export const followExecution = defineOperation({
  name: "EXECUTION_FOLLOW",
  description: `Follows an execution as server-sent events. Each is an "update" with {item, steps, removed}: the first holds \
every step, later ones those that changed. The stream closes once the execution is over.`,
  effect: "reads",
  input: executionIdSchema,
  async handle({ executionId }, context): Promise<Feed> {
    const feed = await askExecution(context, executionId, () => follow(context.env, executionId));
    return { ...feed, updates: linked(feed, context) };
  },
});

async function* linked({ updates }: Feed, context: Context): AsyncGenerator<Update> {
  for await (const update of updates) yield hideLinks({ ...update, item: withLinks(update.item, context) }, context);
}
