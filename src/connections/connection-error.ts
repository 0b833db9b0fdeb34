/** A server could not be reached, refused a request or answered badly. The message is safe to store and show. */
export class ConnectionError extends Error {
  override readonly name = "ConnectionError";
  /** The HTTP status, when the server refused with one. */
  readonly status?: number;
  /** The wait that the server's `Retry-After` header asked for. */
  readonly retryAfterMs?: number;
  /** True if the server refused the request or reported its failure. If false, the request may have taken effect. */
  readonly rejected: boolean;

  constructor(message: string, details: { status?: number; retryAfterMs?: number; rejected?: boolean } = {}) {
    super(message);
    this.status = details.status;
    this.retryAfterMs = details.retryAfterMs;
    this.rejected = details.rejected ?? false;
  }
}

/** The server no longer knows the session, so it did not run the request. */
export class SessionExpiredError extends ConnectionError {}

/** The server answered with a JSON-RPC error. */
export class RpcError extends ConnectionError {
  readonly code: number;

  constructor(message: string, code: number, rejected: boolean) {
    super(message, { rejected });
    this.code = code;
  }
}
