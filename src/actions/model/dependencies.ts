import type { JsonObject } from "../../basics/json.ts";
import type { Persona } from "../../language/conversation.ts";
import { ValueError } from "../../language/value-error.ts";
import type { Env, ModelSettings } from "../../platform/env.ts";
import { type AssistantBody, assistantsIn } from "../../store/collections/assistants.ts";
import type { Collection } from "../../store/collections/collection.ts";
import { fillPrompt } from "../../store/collections/fill-prompt.ts";
import type { PromptBody } from "../../store/collections/prompt-body.ts";
import { promptsIn } from "../../store/collections/prompts.ts";
import { provenanceOf } from "../../store/collections/provenance.ts";
import { guarded } from "../../store/outage.ts";

/** An assistant or a prompt, with the list of tools of the key that saved it. */
export type Saved<Body> = Body & Pick<Persona, "allowedTools">;

/** What a model step draws on. The look-ups throw a ValueError for an id that names nothing. */
export interface ModelDependencies {
  settings: ModelSettings;
  assistant(id: string): Promise<Saved<AssistantBody>>;
  filledPrompt(id: string, args: JsonObject): Promise<Saved<PromptBody>>;
}

export function modelDependenciesOf(env: Env): ModelDependencies {
  return {
    settings: env,
    assistant: guarded((id) => bodyOf(assistantsIn(env.DB), "assistant", id)),
    filledPrompt: guarded(async (id, args) => {
      const prompt = await bodyOf(promptsIn(env.DB), "prompt", id);
      return { ...prompt, messages: fillPrompt(prompt, args) };
    }),
  };
}

async function bodyOf<Body extends object>(
  collection: Collection<Body>,
  noun: string,
  id: string,
): Promise<Saved<Body>> {
  const entity = await collection.get(id);
  if (entity) return { ...entity.body, allowedTools: provenanceOf(entity.body).tools };
  throw new ValueError(`There is no ${noun} "${id}". COLLECTION_${noun.toUpperCase()}_CREATE adds one.`);
}
