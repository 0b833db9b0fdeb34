import { z } from "zod";
import { savedTools } from "../../access/saved-tools.ts";
import { type AssistantBody, assistantsIn } from "../../store/collections/assistants.ts";
import { withoutProvenance, withProvenance } from "../../store/collections/provenance.ts";
import { checked } from "../checked.ts";
import type { Assistant } from "../results/assistants.ts";
import { chosenGateway } from "./chosen-gateway.ts";
import { collectionOperations, commonFields, commonOf, merged } from "./collection.ts";

const assistantSchema = z.object({
  ...commonFields,
  avatar: z.string().optional().describe("The URL of a picture."),
  system_prompt: z.string().optional(),
  gateway_id: z.string().optional().describe("Where its tools are. Also called virtual_mcp_id."),
  model: z.object({ id: z.string().optional(), connectionId: z.string().optional() }).optional(),
});

export const assistantOperations = collectionOperations<AssistantBody, Assistant>({
  noun: "assistant",
  about: "An assistant is a system prompt, a model and a gateway.",
  data: assistantSchema,
  store: (env) => assistantsIn(env.DB),

  async compose(data, { current }, { access }) {
    const fields = checked(assistantSchema, merged(current, { ...data, ...chosenGateway(data, { ...current?.body }) }));
    const { title, description = null, avatar = "", system_prompt = "", gateway_id = "", model } = fields;
    const body = { avatar, system_prompt, gateway_id, model: { id: "", connectionId: "", ...model } };
    const tools = savedTools(access, "system_prompt", body, current?.body);
    return { title, description, body: withProvenance(body, { tools }) };
  },

  present: (entities) =>
    entities.map((entity) => ({
      ...commonOf(entity),
      ...withoutProvenance(entity.body),
      virtual_mcp_id: entity.body.gateway_id,
    })),
});
