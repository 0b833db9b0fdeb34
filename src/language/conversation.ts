/** The conversation of a model step, as the engine stores it. Fields that only the provider understands are passed through. */
import { isObject, type JsonObject, listOf } from "../basics/json.ts";

export interface ToolCall {
  id: string;
  name: string;
  arguments: JsonObject;
  /** Why the call must not be made: the tool is not on offer, or the arguments are not an object. */
  fault?: string;
  /** What the endpoint attached to the call and wants back with it, such as a thought signature. */
  extraContent?: unknown;
}

export type Turn =
  | { role: "user"; text: string; file?: { data: string; mimeType: string } }
  /** An example is part of a stored prompt, and no reply of the model's. `reasoning` is sent back as it came. */
  | { role: "assistant"; text: string; toolCalls: ToolCall[]; isExample?: boolean; reasoning?: JsonObject }
  | { role: "tool"; call: ToolCall; result: unknown; isError: boolean; imageBlocks?: unknown[] };

const IMAGE_BLOCKS = "mcp-studio/imageBlocks";

/** The output of a model's tool call whose result is structured content, and so leaves out the blocks with images. */
export function withImageBlocks(result: unknown, imageBlocks: unknown[]): unknown {
  return imageBlocks.length > 0 ? { result, [IMAGE_BLOCKS]: imageBlocks } : result;
}

/** The reverse of `withImageBlocks`. */
export function splitImageBlocks(output: unknown): { result: unknown; imageBlocks?: unknown[] } {
  const hasImages = isObject(output) && IMAGE_BLOCKS in output;
  return hasImages ? { result: output.result, imageBlocks: listOf(output[IMAGE_BLOCKS]) } : { result: output };
}

/** The model and system prompt. The first request fixes them, so that editing an assistant changes no running conversation. */
export interface Persona {
  system: string;
  modelId: string;
  gatewayId?: string;
  /** The allow-list of the key that saved the assistant or a prompt. The model is offered no other tools. */
  allowedTools?: string[];
}

export interface Usage {
  inputTokens: number;
  outputTokens: number;
  totalTokens: number;
}

export interface Conversation {
  persona?: Persona;
  turns: Turn[];
  /** Where this step's own turns begin. Those before came by `continueFrom`. */
  from: number;
  usage: Usage;
}

/** What one request to the model adds. The first of a step also brings the turns of its prompt. */
export interface Reply {
  persona: Persona;
  turns: Turn[];
  usage: Usage;
  /** For the execution's warnings. */
  warning?: string;
}
