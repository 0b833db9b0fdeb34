import type { Prompt, PromptMessage, Server } from "@modelcontextprotocol/server";
import { notFound } from "../../../operations/collections/collection.ts";
import type { Context } from "../../../operations/operation.ts";
import { perform } from "../../../operations/perform.ts";
import type { StoredPrompt } from "../../../operations/results/prompts.ts";
import { fillPrompt } from "../../../store/collections/fill-prompt.ts";
import { answering } from "../answering.ts";
import { pageAfter } from "../page-after.ts";

/** Offers each stored prompt under its id. */
export function offerPrompts(server: Server, context: Context): void {
  server.registerCapabilities({ prompts: {} });

  server.setRequestHandler(
    "prompts/list",
    answering(async ({ params }) => {
      const { items, nextCursor } = await pageAfter("COLLECTION_PROMPT_LIST", { cursor: params?.cursor }, context);
      return { prompts: items.map(promptOf), nextCursor };
    }),
  );

  server.setRequestHandler(
    "prompts/get",
    answering(async ({ params: { name, arguments: args = {} } }) => {
      const { item } = await perform("COLLECTION_PROMPT_GET", { id: name }, context);
      if (!item) throw notFound("prompt", name);
      // Saving has checked that each type of content has its fields.
      return { description: item.description ?? undefined, messages: fillPrompt(item, args) as PromptMessage[] };
    }),
  );
}

function promptOf({ id, title, description, arguments: args, icons }: StoredPrompt): Prompt {
  return { name: id, title, description: description ?? undefined, arguments: args, icons };
}
