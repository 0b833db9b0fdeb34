import { DurableObject } from "cloudflare:workers";
import type { Env } from "../../platform/env.ts";

/** A failure of the network is an answer, so that a throw can only mean that the relay itself has failed. */
export type RelayedReply =
  | { status: number; statusText: string; headers: [string, string][]; body: ReadableStream<Uint8Array> | null }
  | { failure: string };

/** Lends an execution its own six pending fetches. It stores nothing, and streams each reply through unread. */
export class FetchRelayObject extends DurableObject<Env> {
  /** @param untilDone Settles when the caller has read the reply, has given it up, or has died. */
  async forward(url: string, init: RequestInit, untilDone: () => Promise<void>): Promise<RelayedReply> {
    const stop = new AbortController();
    const abort = (): void => stop.abort();
    untilDone().then(abort, abort);
    try {
      const { status, statusText, headers, body } = await fetch(url, { ...init, signal: stop.signal });
      return { status, statusText, headers: [...headers], body };
    } catch (error) {
      return { failure: error instanceof Error ? error.message : String(error) };
    }
  }

  /** Throws on a stub whose object has been reset since the stub was first used. */
  async ping(): Promise<void> {}
}
