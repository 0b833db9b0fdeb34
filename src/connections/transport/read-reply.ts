import { createParser } from "eventsource-parser";
import { formatBytes, MB } from "../../basics/bytes.ts";
import { ConnectionError } from "../connection-error.ts";
import { lockLargeReplies } from "./large-reply-lock.ts";

/** Past this size, replies are read one at a time. */
const LARGE_BYTES = MB;

export interface Reading {
  maxResultBytes: number;
  signal: AbortSignal;
}

/** Calls `onData` with the data and the name of each server-sent event, as it arrives. */
export function readEvents(
  response: Response,
  reading: Reading,
  onData: (data: string, event: string) => void,
): Promise<void> {
  const parser = createParser({
    onEvent({ event = "message", data }) {
      if (data) onData(data, event);
    },
  });
  return readChunks(response, reading, (chunk) => parser.feed(chunk));
}

export async function readText(response: Response, reading: Reading): Promise<string> {
  let text = "";
  await readChunks(response, reading, (chunk) => {
    text += chunk;
  });
  return text;
}

/** A body that breaks off or is aborted ends with no error: only the caller can tell whether the answer is missing. */
async function readChunks(response: Response, reading: Reading, onChunk: (chunk: string) => void): Promise<void> {
  if (!response.body) return;
  const { maxResultBytes, signal } = reading;
  // A result may come twice: structured, and as text, which escaping can double.
  const maxBytes = 3 * maxResultBytes + MB;
  const reader = response.body.getReader();
  const decoder = new TextDecoder();
  const cancel = (): void => void reader.cancel().catch(() => {});
  signal.addEventListener("abort", cancel);
  let unlock: (() => void) | undefined;
  try {
    for (let bytes = 0; ; ) {
      const chunk = await reader.read().catch(() => undefined);
      if (!chunk || chunk.done) return;
      bytes += chunk.value.byteLength;
      if (bytes > maxBytes) {
        cancel();
        throw new ConnectionError(
          `The reply is over ${formatBytes(maxBytes)}; the limit for a result is ${formatBytes(maxResultBytes)}.`,
        );
      }
      if (bytes > LARGE_BYTES) unlock ??= await lockLargeReplies(signal);
      onChunk(decoder.decode(chunk.value, { stream: true }));
    }
  } finally {
    unlock?.();
    signal.removeEventListener("abort", cancel);
  }
}
