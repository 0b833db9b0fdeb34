import { z } from "zod";
import { collectionResults, itemSchema } from "./collection.ts";

const assistantSchema = itemSchema
  .extend({
    avatar: z.string(),
    system_prompt: z.string(),
    gateway_id: z.string(),
    virtual_mcp_id: z.string().describe("Another name for gateway_id."),
    model: z.object({ id: z.string(), connectionId: z.string() }),
  })
  .meta({ id: "assistant" });

export type Assistant = z.infer<typeof assistantSchema>;

const assistants = collectionResults(assistantSchema);

export const ASSISTANT_RESULTS = {
  COLLECTION_ASSISTANT_LIST: assistants.list,
  COLLECTION_ASSISTANT_GET: assistants.get,
  COLLECTION_ASSISTANT_CREATE: assistants.create,
  COLLECTION_ASSISTANT_UPDATE: assistants.update,
  COLLECTION_ASSISTANT_DELETE: assistants.delete,
};
