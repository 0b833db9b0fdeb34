import type { ContentfulStatusCode } from "hono/utils/http-status";
import { Refusal, type RefusalKind } from "../basics/refusal.ts";
import { logFault } from "../platform/log.ts";

const STATUS = {
  invalid: 400,
  unauthorized: 401,
  forbidden: 403,
  not_found: 404,
  conflict: 409,
  too_large: 413,
} as const satisfies Record<RefusalKind, number>;

const UNAVAILABLE = "The server could not finish this request; its log has the cause. Try again in a moment.";

/** What a caller is told of an error. Anything but a refusal is our fault or the platform's, and is logged instead. */
export function describeFailure(error: unknown): { status: ContentfulStatusCode; message: string } {
  if (error instanceof Refusal) return { status: STATUS[error.kind], message: error.message };
  logFault("request failed", error);
  return { status: 503, message: UNAVAILABLE };
}

/** `challenge` tells the client of a 401 how to sign in. */
export function failureResponse(error: unknown, challenge = "Bearer"): Response {
  const { status, message } = describeFailure(error);
  const headers = status === STATUS.unauthorized ? { "www-authenticate": challenge } : undefined;
  return Response.json({ success: false, message }, { status, headers });
}
