import { Collection } from "./collection.ts";
import type { PromptBody } from "./prompt-body.ts";

export function promptsIn(db: D1Database): Collection<PromptBody> {
  return new Collection(db, { name: "prompts" });
}
