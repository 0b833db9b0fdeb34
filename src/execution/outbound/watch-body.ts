import { untilAborted } from "../../basics/until-aborted.ts";

export interface Reply {
  status: number;
  statusText: string;
  headers: HeadersInit;
  body: ReadableStream<Uint8Array> | null;
}

interface Watcher {
  /** The reader gets each chunk when this has resolved. */
  onChunk?(bytes: number): Promise<void> | undefined;
  /** The body has broken off. The reader learns of it when this has resolved. */
  onBreak?(): Promise<void>;
  /** The body was read to its end, broke off, or was given up. This may be called more than once. */
  onEnd(): void;
}

/** The same reply, whose body is read only on demand and tells `watcher` how that goes. */
export function watchBody(reply: Reply, signal: AbortSignal, watcher: Watcher): Response {
  const reader = reply.body?.getReader();
  const end = (): void => {
    signal.removeEventListener("abort", end);
    reader?.cancel().catch(() => {});
    watcher.onEnd();
  };
  if (!reader || signal.aborted) end();
  else signal.addEventListener("abort", end);
  if (!reader) return responseOf(reply, null);

  const pull = async (out: ReadableStreamDefaultController<Uint8Array>): Promise<void> => {
    try {
      const chunk = await untilAborted(reader.read(), signal);
      if (chunk.done) {
        end();
        return out.close();
      }
      const turn = watcher.onChunk?.(chunk.value.byteLength);
      if (turn) await untilAborted(turn, signal);
      out.enqueue(chunk.value);
    } catch (error) {
      if (!signal.aborted) await watcher.onBreak?.();
      end();
      out.error(error);
    }
  };
  return responseOf(reply, new ReadableStream({ pull, cancel: end }, { highWaterMark: 0 }));
}

function responseOf({ status, statusText, headers }: Reply, body: ReadableStream | null): Response {
  if (status >= 200 && status <= 599) return new Response(body, { status, statusText, headers });
  // Some servers answer with a status such as 999, which the constructor refuses.
  return Object.defineProperty(new Response(body, { status: 599, headers }), "status", { value: status });
}
