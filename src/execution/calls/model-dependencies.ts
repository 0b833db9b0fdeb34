import type { ModelDependencies, Saved } from "../../actions/model/model.ts";
import { ValueError } from "../../language/value-error.ts";
import type { Env } from "../../platform/env.ts";
import { assistantsIn } from "../../store/collections/assistants.ts";
import type { Collection } from "../../store/collections/collection.ts";
import { fillPrompt } from "../../store/collections/fill-prompt.ts";
import { promptsIn } from "../../store/collections/prompts.ts";
import { provenanceOf } from "../../store/collections/provenance.ts";
import { guarded } from "../../store/outage.ts";

export function modelDependenciesOf(env: Env, resolver: ModelDependencies["resolver"]): ModelDependencies {
  return {
    settings: env,
    resolver,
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
