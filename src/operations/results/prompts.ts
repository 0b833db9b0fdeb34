import type { z } from "zod";
import { promptBodySchema } from "../../store/collections/prompt-body.ts";
import { collectionResults, itemSchema } from "./collection.ts";

const promptSchema = itemSchema.extend(promptBodySchema.shape).meta({ id: "storedPrompt" });

export type StoredPrompt = z.infer<typeof promptSchema>;

const prompts = collectionResults(promptSchema);

export const PROMPT_RESULTS = {
  COLLECTION_PROMPT_LIST: prompts.list,
  COLLECTION_PROMPT_GET: prompts.get,
  COLLECTION_PROMPT_CREATE: prompts.create,
  COLLECTION_PROMPT_UPDATE: prompts.update,
  COLLECTION_PROMPT_DELETE: prompts.delete,
};
