import { describeElicitation } from "./describe-rpc-error.ts";
import { isObject, type JsonObject, listOf } from "./json.ts";

/** What an MCP server asks of its client in the middle of a call. */
export interface InputRequest {
  method: string;
  params?: JsonObject;
}

/** What the tool wanted, why it did not get it, and what to do. */
export function describeInputRequest({ method, params = {} }: InputRequest): string {
  if (method === "elicitation/create") {
    const why = "Its server needs the answer while the call is open, and nobody is there to give it.";
    return `The tool asked its user: "${describeElicitation(params)}". ${why} Pass all it needs as arguments.`;
  }
  if (method === "sampling/createMessage") {
    const prompt = lastTextOf(params.messages);
    return `The tool asked for a model's completion (sampling) of "${prompt}". Tools get no model: use a model step.`;
  }
  if (method === "roots/list")
    return "The tool asked for the folders that it may use (roots). There are none: set them on its server.";
  return `The tool sent the request "${method}", which is not supported.`;
}

function lastTextOf(messages: unknown): string {
  const blocks = listOf(messages).flatMap((message) => (isObject(message) ? message.content : []));
  return String(blocks.filter(isObject).findLast(({ text }) => typeof text === "string")?.text ?? "");
}
