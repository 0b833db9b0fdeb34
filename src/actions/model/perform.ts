import type { JsonObject } from "../../basics/json.ts";
import { findOfferedTools } from "../../connections/offered-tools.ts";
import { intersectTools, isAllowed } from "../../language/allowed-tools.ts";
import type { Persona, Reply } from "../../language/conversation.ts";
import type { ModelAction } from "../../language/schema/action.ts";
import { ValueError } from "../../language/value-error.ts";
import type { AssistantBody } from "../../store/collections/assistants.ts";
import type { Call, CallContext, CallPerformer } from "../performer.ts";
import { type ModelDependencies, modelDependenciesOf, type Saved } from "./dependencies.ts";
import { openingTurns } from "./opening-turns.ts";

const NO_MODEL =
  "No model is configured. Set MODEL_BASE_URL to an OpenAI-compatible endpoint, with MODEL_API_KEY and MODEL_ID.";

export const model: CallPerformer<ModelAction> = {
  perform: askModel,
  whyUnavailable: (env) => (env.MODEL_BASE_URL ? undefined : NO_MODEL),
};

/** Makes one request to the model. The engine runs the tools that the reply asks for, and comes back for the next. */
async function askModel(action: ModelAction, call: Call, { env, toolResolver, dialogue }: CallContext): Promise<Reply> {
  if (!dialogue) throw new Error("A request to a model needs its conversation.");
  const { conversation, outputSchema } = dialogue;
  const dependencies = modelDependenciesOf(env);
  const { MODEL_BASE_URL: baseURL, MODEL_API_KEY: apiKey } = dependencies.settings;
  if (!baseURL) throw new ValueError(NO_MODEL);
  const isFirst = conversation.turns.length === conversation.from;
  const settled = isFirst && action.assistantId ? undefined : conversation.persona;
  const { persona: chosen, warning } = await personaOf(dependencies, action, settled);
  const input = call.input as JsonObject;
  const prompt = isFirst && "promptId" in action ? await dependencies.filledPrompt(action.promptId, input) : undefined;
  const opening = isFirst ? openingTurns(prompt?.messages, call, outputSchema) : [];
  const allowedTools = [conversation.persona, chosen, prompt].map((part) => part?.allowedTools).reduce(intersectTools);
  const persona = { ...chosen, allowedTools };
  const tools = await findOfferedTools(toolResolver(persona.gatewayId), action.tools ?? [], call);
  const forbidden = allowedTools && tools.find(({ name }) => !isAllowed(name, allowedTools));
  if (forbidden) {
    const cause = `The model's prompt or assistant was saved by a key that may not use "${forbidden.name}".`;
    throw new ValueError(`${cause} Take that tool out of the step, or have another key save the text anew.`);
  }

  // The SDK is large, and most isolates never need it.
  const { complete } = await import("./complete.ts");
  call.begin("reads");
  const turns = [...conversation.turns, ...opening];
  const { maxTokens, temperature } = action;
  const { turn, usage } = await complete({ baseURL, apiKey, persona, turns, tools, maxTokens, temperature }, call);
  return { persona, turns: [...opening, turn], usage, warning };
}

async function personaOf(
  { settings, assistant }: ModelDependencies,
  { assistantId, assistantOptional, model }: ModelAction,
  inherited: Persona | undefined,
): Promise<Pick<Reply, "persona" | "warning">> {
  if (inherited) return { persona: { ...inherited, modelId: model ?? inherited.modelId } };
  let found: Saved<AssistantBody> | undefined;
  let warning: string | undefined;
  try {
    if (assistantId !== undefined) found = await assistant(assistantId);
  } catch (error) {
    if (!(assistantOptional && error instanceof ValueError)) throw error;
    warning = `There is no assistant "${assistantId}", so the default model answered. COLLECTION_ASSISTANT_CREATE adds one.`;
  }
  const modelId = model || found?.model.id || settings.MODEL_ID;
  if (!modelId) {
    throw new ValueError(
      "No model is named. Set MODEL_ID or the action's model, or use an assistant that has a model.id.",
    );
  }
  return {
    persona: {
      system: found?.system_prompt ?? "",
      modelId,
      gatewayId: found?.gateway_id || undefined,
      allowedTools: found?.allowedTools,
    },
    warning,
  };
}
