import { z } from "zod";
import { savedTools } from "../../access/saved-tools.ts";
import { type PromptBody, promptBodySchema } from "../../store/collections/prompt-body.ts";
import { promptsIn } from "../../store/collections/prompts.ts";
import { withoutProvenance, withProvenance } from "../../store/collections/provenance.ts";
import { checked, refusalOf } from "../checked.ts";
import type { StoredPrompt } from "../results/prompts.ts";
import { collectionOperations, commonFields, commonOf, merged } from "./collection.ts";
import { convertOlderPrompt } from "./older-prompt.ts";

const promptSchema = z.object({ ...commonFields, ...promptBodySchema.partial().shape });

const NEEDED = {
  text: ["text"],
  image: ["data", "mimeType"],
  audio: ["data", "mimeType"],
  resource: ["resource"],
} as const;

export const promptOperations = collectionOperations<PromptBody, StoredPrompt>({
  noun: "prompt",
  about: "It is also served as an MCP prompt, named by its id.",
  data: promptSchema,
  store: (env) => promptsIn(env.DB),

  async compose(data, { current }, { access }) {
    const fields = merged(current, convertOlderPrompt(data));
    const { id: _, title, description = null, messages = [], ...rest } = checked(promptSchema, fields);
    const problems = messages.flatMap(({ content }, index) =>
      NEEDED[content.type]
        .filter((field) => content[field] === undefined)
        .map((field) => ({
          path: ["messages", index, "content", field],
          message: `Content of the type "${content.type}" needs this field.`,
        })),
    );
    if (problems.length > 0) throw refusalOf(problems);
    const body = { ...rest, messages };
    const tools = savedTools<PromptBody>(access, "messages", body, current?.body);
    return { title, description, body: withProvenance(body, { tools }) };
  },

  present: (entities) => entities.map((entity) => ({ ...commonOf(entity), ...withoutProvenance(entity.body) })),
});
