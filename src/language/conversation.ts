/** What a model step says and hears. The engine stores it; it belongs to no provider. */
import type { JsonObject } from "../basics/json.ts";

export interface ToolCall {
  id: string;
  name: string;
  arguments: JsonObject;
  /** Why the call must not be made: the tool is not on offer, or the arguments are not an object. */
  fault?: string;
}

export type Turn =
  | { role: "user"; text: string; file?: { data: string; mimeType: string } }
  /** An example is part of a stored prompt, and no reply of the model's. */
  | { role: "assistant"; text: string; toolCalls: ToolCall[]; isExample?: boolean }
  | { role: "tool"; call: ToolCall; result: unknown; isError: boolean };

/** Who answers. It is settled by the first request, so that editing an assistant changes no conversation under way. */
export interface Persona {
  system: string;
  modelId: string;
  gatewayId?: string;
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
}
