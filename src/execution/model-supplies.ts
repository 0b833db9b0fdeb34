import type { ModelSupplies, Saved } from "../actions/model/model.ts";
import { ValueError } from "../language/value-error.ts";
import { assistantsIn } from "../store/assistants.ts";
import type { Collection } from "../store/collection.ts";
import { fillPrompt } from "../store/fill-prompt.ts";
import { promptsIn } from "../store/prompts.ts";
import { provenanceOf } from "../store/provenance.ts";
import type { Env } from "./env.ts";
import { guarded } from "./outage.ts";

export function modelSuppliesOf(env: Env, toolbox: ModelSupplies["toolbox"]): ModelSupplies {
  return {
    settings: env,
    toolbox,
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
