import { untilAborted } from "../../basics/until-aborted.ts";
import { ConnectionError } from "../connection-error.ts";
import { isEventStream } from "./read-answer.ts";
import type { StreamPosition } from "./read-reply.ts";
import type { Remote } from "./remote.ts";
import { retryAfterMs } from "./retry-after.ts";

const MAX_RECONNECTS = 1000;
const MAX_FAILURES_IN_A_ROW = 5;
/** The pause doubles while reconnecting brings no new event. The server's `retry` can only lengthen it. */
const FIRST_PAUSE_MS = 100;
const MAX_PAUSE_MS = 5000;
const MAX_TIMER_MS = 2 ** 31 - 1;
/** 409 comes from a server that has not yet noticed that the last stream is gone. */
const PASSING_STATUSES = new Set([408, 409, 429]);

interface BrokenReply {
  position: StreamPosition;
  /** Those of the session. */
  headers: Record<string, string>;
  signal: AbortSignal;
  /** Reads a further part of the reply, which moves the position. Resolves to whether it held the answer. */
  read(stream: Response): Promise<boolean>;
}

/**
 * Asks for the rest of a reply stream by `Last-Event-ID`, until the answer comes. The server has accepted the request,
 * so the error never has a status or a class that would let a caller send it again.
 */
export async function resumeReply(remote: Remote, { position, headers, signal, read }: BrokenReply): Promise<void> {
  let reason = "";
  let retryAfter = 0;
  for (let reconnects = 0, fruitless = 0, failures = 0; failures < MAX_FAILURES_IN_A_ROW; reconnects++) {
    const { lastEventId, retryMs = 0 } = position;
    if (lastEventId === undefined || reconnects === MAX_RECONNECTS) {
      reason = `it was closed ${reconnects + 1} times`;
      break;
    }
    await pause(Math.max(retryMs, retryAfter, Math.min(FIRST_PAUSE_MS * 2 ** fruitless, MAX_PAUSE_MS)), signal);
    const response = await remote
      .request({
        method: "GET",
        headers: { ...headers, accept: "text/event-stream", "last-event-id": lastEventId },
        signal,
      })
      .catch(() => undefined);
    retryAfter = retryAfterMs(response?.headers.get("retry-after") ?? null, Date.now()) ?? 0;

    if (response?.ok && isEventStream(response)) {
      if (await read(response)) return;
      const advanced = position.lastEventId !== lastEventId;
      fruitless = advanced ? 0 : fruitless + 1;
      // A server that has sent `retry` closes on purpose, to be polled, and may have nothing new for a long time.
      failures = advanced || position.retryMs !== undefined ? 0 : failures + 1;
      reason = "it sent nothing more";
      continue;
    }
    response?.body?.cancel().catch(() => {});
    reason = response ? `HTTP ${response.status}` : "it is unreachable";
    if (response && response.status < 500 && !PASSING_STATUSES.has(response.status)) break;
    fruitless++;
    failures++;
  }
  throw new ConnectionError(
    `${remote.label} closed its reply before it had answered, and the reply could not be resumed (${reason}). ` +
      "The request may or may not have been carried out; see the server's log.",
  );
}

async function pause(ms: number, signal: AbortSignal): Promise<void> {
  signal.throwIfAborted();
  const { promise, resolve } = Promise.withResolvers<void>();
  const timer = setTimeout(() => resolve(), Math.min(ms, MAX_TIMER_MS));
  await untilAborted(promise, signal).finally(() => clearTimeout(timer));
}
