import type { JsonObject } from "../../basics/json.ts";
import { findOfferedTools } from "../../connections/offered-tools.ts";
import type { ToolResolver } from "../../connections/tool-resolver.ts";
import { intersectTools, isAllowed } from "../../language/allowed-tools.ts";
import type { Conversation, Persona, Reply } from "../../language/conversation.ts";
import type { ModelAction } from "../../language/schema/action.ts";
import { ValueError } from "../../language/value-error.ts";
import type { ModelSettings } from "../../platform/env.ts";
import type { AssistantBody } from "../../store/collections/assistants.ts";
import type { PromptBody } from "../../store/collections/prompts.ts";
import type { Call } from "../call.ts";
import { openingTurns } from "./opening-turns.ts";

/** An assistant or a prompt, with the list of tools of the key that saved it. */
export type Saved<Body> = Body & Pick<Persona, "allowedTools">;

/** What a model step draws on. The look-ups throw a ValueError for an id that names nothing. */
export interface ModelDependencies {
  settings: ModelSettings;
  assistant(id: string): Promise<Saved<AssistantBody>>;
  filledPrompt(id: string, args: JsonObject): Promise<Saved<PromptBody>>;
  resolver(gatewayId: string | undefined): ToolResolver;
}

export const NO_MODEL =
  "No model is configured. Set MODEL_BASE_URL to an OpenAI-compatible endpoint, with MODEL_API_KEY and MODEL_ID.";

/** Makes one request to the model. The engine runs the tools that the reply asks for, and comes back for the next. */
export async function askModel(
  dependencies: ModelDependencies,
  action: ModelAction,
  { conversation, outputSchema }: { conversation: Conversation; outputSchema?: JsonObject },
  call: Call,
): Promise<Reply> {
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
  const tools = await findOfferedTools(dependencies.resolver(persona.gatewayId), action.tools ?? [], call);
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
