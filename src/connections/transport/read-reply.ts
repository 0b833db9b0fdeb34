import { createParser } from "eventsource-parser";
import { formatBytes, MB } from "../../basics/bytes.ts";
import { ConnectionError } from "../connection-error.ts";
import { lockLargeReplies } from "./large-reply-lock.ts";

/** Past this size, replies are read one at a time. */
const LARGE_BYTES = MB;

export interface Reading {
  maxResultBytes: number;
  signal: AbortSignal;
  /** Kept up to date while an event stream is read. */
  position?: StreamPosition;
}

/** How far an event stream has been read, which is what it takes to resume it. */
export interface StreamPosition {
  lastEventId?: string;
  /** How long the server wants a client to wait before it reconnects. */
  retryMs?: number;
  /** What has been read up to the last event. A resumed stream counts on from here towards the size limit. */
  bytes: number;
}

type OnData = (data: string, event: string) => void;

/** Calls `onData` with the data and the name of each server-sent event, as it arrives. */
export function readEvents(response: Response, reading: Reading, onData: OnData): Promise<void> {
  const { position = { bytes: 0 } } = reading;
  const count = { bytes: position.bytes };
  const parser = createParser({
    onEvent({ id, event = "message", data }) {
      // An id has to go back in a header.
      if (id !== undefined) position.lastEventId = /^[ -~]+$/.test(id) ? id : undefined;
      position.bytes = count.bytes;
      if (data) onData(data, event);
    },
    onRetry(ms) {
      position.retryMs = ms;
    },
  });
  return readChunks(response, reading, (chunk) => parser.feed(chunk), count);
}

/** Like `readEvents`, for a stream that carries many replies: the size limit holds for each event. */
export function readEndlessEvents(response: Response, reading: Reading, onData: OnData): Promise<void> {
  const count = { bytes: 0 };
  const parser = createParser({
    onEvent({ event = "message", data }) {
      count.bytes = 0;
      if (data) onData(data, event);
    },
  });
  return readChunks(response, reading, (chunk) => parser.feed(chunk), count);
}

export async function readText(response: Response, reading: Reading): Promise<string> {
  let text = "";
  await readChunks(response, reading, (chunk) => {
    text += chunk;
  });
  return text;
}

/** A body that breaks off or is aborted ends with no error: only the caller can tell whether the answer is missing. */
async function readChunks(
  response: Response,
  reading: Reading,
  onChunk: (chunk: string) => void,
  count = { bytes: 0 },
): Promise<void> {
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
    for (;;) {
      const chunk = await reader.read().catch(() => undefined);
      if (!chunk || chunk.done) return;
      count.bytes += chunk.value.byteLength;
      if (count.bytes > maxBytes) {
        cancel();
        throw new ConnectionError(
          `The reply is over ${formatBytes(maxBytes)}; the limit for a result is ${formatBytes(maxResultBytes)}.`,
        );
      }
      if (count.bytes > LARGE_BYTES) unlock ??= await lockLargeReplies(signal);
      onChunk(decoder.decode(chunk.value, { stream: true }));
      if (count.bytes === 0) {
        unlock?.();
        unlock = undefined;
      }
    }
  } finally {
    unlock?.();
    signal.removeEventListener("abort", cancel);
  }
}
