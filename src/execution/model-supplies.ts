import type { ModelSupplies } from "../actions/model/model.ts";
import { ValueError } from "../language/value-error.ts";
import { assistantsIn } from "../store/assistants.ts";
import type { Collection } from "../store/collection.ts";
import { fillPrompt } from "../store/fill-prompt.ts";
import { promptsIn } from "../store/prompts.ts";
import type { Env } from "./env.ts";
import { guarded } from "./outage.ts";

export function modelSuppliesOf(env: Env, toolbox: ModelSupplies["toolbox"]): ModelSupplies {
  return {
    settings: env,
    toolbox,
    assistant: guarded((id) => bodyOf(assistantsIn(env.DB), "assistant", id)),
    filledPrompt: guarded(async (id, args) => fillPrompt(await bodyOf(promptsIn(env.DB), "prompt", id), args)),
  };
}

async function bodyOf<Body>(collection: Collection<Body>, noun: string, id: string): Promise<Body> {
  const entity = await collection.get(id);
  if (entity) return entity.body;
  throw new ValueError(`There is no ${noun} "${id}". COLLECTION_${noun.toUpperCase()}_CREATE adds one.`);
}
