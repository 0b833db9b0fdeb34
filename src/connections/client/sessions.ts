import { ConnectionError, SessionExpiredError } from "../connection-error.ts";
import { type Endpoint, Remote } from "../transport/remote.ts";
import { type Handshake, mayBeOutdated, sessionIdOf, wasOutdated } from "./handshake.ts";
import { ServerCache } from "./server-cache.ts";
import { Session } from "./session.ts";
import { SharedTask } from "./shared-task.ts";

/** How long `server/discover` may take. Validation waits four seconds for a server, so `initialize` needs the rest. */
const PROBE_TIMEOUT_MS = 2000;
/** A refusal ends a cached handshake sooner. This is for a server that has changed and still takes the old requests. */
const HANDSHAKE_TTL_MS = 60 * 60_000;

export interface SessionOptions {
  maxResultBytes: number;
  /** Names the server and the credentials. Connections with the same scope share what they learn. */
  cacheScope?: () => string;
  /** They share a session too, and none of them ends it. */
  sharesSession?: boolean;
}

/** The session of one connection: opened with as few requests as the cache allows, and replaced when it has expired. */
export class Sessions {
  readonly #endpoint: Endpoint;
  readonly #options: SessionOptions;
  readonly #cache: ServerCache<Handshake>;
  readonly #current = new SharedTask((signal) => this.#open(signal));
  /**
   * Every session to close, expired ones included: a call that one accepted before it expired may still be answered.
   */
  readonly #all = new Set<Session>();
  readonly #onToolsChanged: () => void;
  #scope: string | undefined;

  constructor(endpoint: Endpoint, options: SessionOptions, onToolsChanged: () => void) {
    this.#endpoint = endpoint;
    this.#options = options;
    this.#cache = new ServerCache("handshake", options.cacheScope);
    this.#onToolsChanged = onToolsChanged;
  }

  current(signal: AbortSignal): Promise<Session> {
    // A shared session belongs to the credentials that opened it, so an execution leaves it when its own change.
    const scope = this.#options.sharesSession ? this.#options.cacheScope?.() : undefined;
    if (scope !== this.#scope) this.#current.forget();
    this.#scope = scope;
    return this.#current.get(signal);
  }

  /** Makes a request, and makes it once more if the server refused it for its session or its generation. */
  async use<T>(signal: AbortSignal, request: (session: Session) => Promise<T>): Promise<T> {
    const session = await this.current(signal);
    try {
      return await request(session);
    } catch (error) {
      if (error instanceof SessionExpiredError) return request(await this.#replace(session, signal));
      if (!session.isResumed || sessionIdOf(session.handshake) || !mayBeOutdated(error)) throw error;
      const next = await this.#replace(session, signal).catch(() => signal.throwIfAborted());
      if (next && wasOutdated(error, session.handshake, next.handshake)) return request(next);
      throw error;
    }
  }

  /** A task lives in this session, so closing must not end it. */
  leaveOpen(sessionId: string): void {
    for (const session of this.#all) if (sessionIdOf(session.handshake) === sessionId) session.leaveOpen();
  }

  async close(): Promise<void> {
    const sessions = [...this.#all];
    this.#all.clear();
    this.#current.forget();
    await Promise.all(sessions.map((session) => session.close()));
  }

  #replace(session: Session, signal: AbortSignal): Promise<Session> {
    // Several requests, and several executions, may find the session expired at once. Only the first replaces it.
    if (this.#current.value === session) {
      const stale = JSON.stringify(session.handshake);
      this.#cache.invalidate((cached) => JSON.stringify(cached) === stale);
      this.#current.forget();
    }
    return this.current(signal);
  }

  async #open(signal: AbortSignal): Promise<Session> {
    let discovered: Session | undefined;
    const discover = async (): Promise<{ value: Handshake; ttlMs: number }> => {
      discovered = await this.#connect(signal, undefined, PROBE_TIMEOUT_MS);
      return this.#share(discovered);
    };
    const known = await this.#cache.get(discover, signal);
    try {
      return discovered ?? (await this.#connect(signal, known));
    } catch (error) {
      if (!mayBeOutdated(error)) throw error;
      this.#cache.invalidate((cached) => cached === known);
      const found = await this.#cache.get(discover, signal);
      return discovered ?? this.#connect(signal, found);
    }
  }

  /** What other executions may use of a new session, and for how long. */
  #share(session: Session): { value: Handshake; ttlMs: number } {
    const { handshake } = session;
    // The client asks a server that has no tools for no list, so only a new handshake would show its first tool.
    const ttlMs = session.hasTools ? HANDSHAKE_TTL_MS : 0;
    if (!sessionIdOf(handshake)) return { value: handshake, ttlMs };
    if (!this.#options.sharesSession || !session.hasTools) return { value: { kind: "legacy" }, ttlMs };
    session.leaveOpen();
    return { value: handshake, ttlMs: Infinity };
  }

  async #connect(signal: AbortSignal, known?: Handshake, probeTimeoutMs?: number): Promise<Session> {
    const { maxResultBytes } = this.#options;
    const session = new Session(new Remote(this.#endpoint), { maxResultBytes, probeTimeoutMs });
    session.onToolsChanged(this.#onToolsChanged);
    this.#all.add(session);
    try {
      await session.open(signal, known);
      return session;
    } catch (error) {
      await session.close();
      const isWanted = this.#all.delete(session) && !signal.aborted;
      // Only a 2026 server refuses `initialize`. It was merely slow to answer `server/discover`, so ask with no
      // timeout.
      const wasSlow = session.probeTimedOut && error instanceof ConnectionError && error.rejected;
      if (isWanted && wasSlow) return this.#connect(signal);
      throw error;
    }
  }
}
