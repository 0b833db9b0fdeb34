import type { DiscoverResult, InitializeResult } from "@modelcontextprotocol/client";
import { ConnectionError, RpcError } from "../connection-error.ts";

/**
 * What a handshake found out, as plain JSON. Given it, a client asks nothing again. A 2025 one without `initialized`
 * names only the generation, so the client skips discovery and opens a session of its own. That is all there is to
 * know of a server of the HTTP+SSE transport (`sse`), whose session belongs to one stream.
 */
export type Handshake =
  | { kind: "modern"; discover: DiscoverResult }
  | { kind: "legacy"; initialized?: InitializeResult; sessionId?: string; sse?: true };

/** How servers turn down a request of another generation, or one that lacks a session. */
const MISMATCH_STATUSES = new Set([400, 404, 405, 406, 422]);
const MISMATCH_CODES = new Set([-32000, -32002, -32022, -32600, -32601]);
const NOT_INITIALIZED = /not (been |yet )?initiali[sz]ed|before initiali[sz]ation/i;

export function sessionIdOf(handshake: Handshake): string | undefined {
  return handshake.kind === "legacy" ? handshake.sessionId : undefined;
}

/** Whether a refusal may mean that the server has changed since a cached handshake. */
export function mayBeOutdated(error: unknown): error is ConnectionError {
  if (error instanceof RpcError) return MISMATCH_CODES.has(error.code);
  return error instanceof ConnectionError && MISMATCH_STATUSES.has(error.status ?? 0);
}

/** Whether the handshake was the cause of the refusal, in which case the server has not run the request. */
export function wasOutdated(refusal: ConnectionError, before: Handshake, after: Handshake): boolean {
  return NOT_INITIALIZED.test(refusal.message) || protocolOf(before) !== protocolOf(after);
}

function protocolOf(handshake: Handshake): string {
  if (handshake.kind === "modern") return handshake.discover.supportedVersions.join();
  return `${handshake.initialized?.protocolVersion} ${handshake.sessionId}`;
}
