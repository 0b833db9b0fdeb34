import type { AssistantModelMessage, ModelMessage } from "ai";
import { imageIn } from "../../basics/embedded-files.ts";
import type { ToolCall, Turn } from "../../language/conversation.ts";

type Image = { type: "file"; data: string; mediaType: string };
type ProviderOptions = AssistantModelMessage["providerOptions"];

/** A conversation as the AI SDK takes it. */
export function messagesOf(turns: Turn[], offersTools: boolean): ModelMessage[] {
  const messages: ModelMessage[] = [];
  let attachments: (Image | { type: "text"; text: string })[] = [];
  for (const [index, turn] of turns.entries()) {
    if (turn.role === "assistant") {
      messages.push(assistantMessage(turn, offersTools));
    } else if (turn.role === "user") {
      const { text, file } = turn;
      const part = file ? ({ type: "file", data: file.data, mediaType: file.mimeType } as const) : undefined;
      messages.push({ role: "user", content: [part ?? { type: "text", text }] });
    } else {
      const { value, images } = separateImages(turn);
      const [toolCallId, toolName] = [turn.call.id, aliasOf(turn.call.name)];
      const output = { type: turn.isError ? "error-text" : "text", value } as const;
      messages.push({ role: "tool", content: [{ type: "tool-result", toolCallId, toolName, output }] });
      if (images.length > 0) attachments.push({ type: "text", text: `From ${toolName} (${toolCallId}):` }, ...images);
      // A tool's message holds only text, and no other message may stand between the results of one round.
      if (attachments.length > 0 && turns[index + 1]?.role !== "tool") {
        messages.push({ role: "user", content: attachments });
        attachments = [];
      }
    }
  }
  return messages;
}

/** Endpoints take 64 letters, digits, `_` and `-`. MCP allows more, so such a name gets a checksum to stay distinct. */
export function aliasOf(name: string): string {
  if (/^[\w-]{1,64}$/.test(name)) return name;
  const checksum = [...name].reduce((sum, letter) => (sum * 31 + (letter.codePointAt(0) ?? 0)) % 36 ** 5, 0);
  return `${checksum.toString(36)}_${name.replace(/[^\w-]/g, "_").slice(-58)}`;
}

function assistantMessage(turn: Turn & { role: "assistant" }, offersTools: boolean): ModelMessage {
  const callPart = ({ id, name, arguments: input, extraContent }: ToolCall) =>
    ({
      type: "tool-call",
      toolCallId: id,
      toolName: aliasOf(name),
      input,
      providerOptions: verbatim({ extra_content: extraContent }),
    }) as const;
  // Endpoints require earlier reasoning when tools are offered. Otherwise it costs tokens, and some refuse it.
  const reasoning = offersTools || turn.toolCalls.length > 0 ? turn.reasoning : undefined;
  const content = [{ type: "text", text: turn.text } as const, ...turn.toolCalls.map(callPart)];
  return { role: "assistant", content, providerOptions: verbatim(reasoning) };
}

/** Fields that the SDK copies into the request as they are. */
function verbatim(fields: object = {}): ProviderOptions {
  return { openaiCompatible: fields } as ProviderOptions;
}

/** A tool's result as text, with each image in it taken out and a note left in its place. */
function separateImages({ result, imageBlocks = [] }: Turn & { role: "tool" }): { value: string; images: Image[] } {
  const images = new Map<string, Image>();
  function takeOut(_key: string, part: unknown): unknown {
    const image = imageIn(part);
    if (!image) return part;
    images.set(image.data, { type: "file", data: image.data, mediaType: image.mimeType });
    return "(An image, which follows in the next user message.)";
  }
  const value = typeof result === "string" ? result : JSON.stringify(result, takeOut);
  for (const block of imageBlocks) takeOut("", block);
  return { value, images: [...images.values()] };
}
