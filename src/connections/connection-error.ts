/** A server could not be reached, refused a request or answered badly. The message is safe to store and show. */
export class ConnectionError extends Error {
  override readonly name = "ConnectionError";
  /** The HTTP status, when the server refused with one. */
  readonly status?: number;
  /** How long the server asked to be left alone. */
  readonly retryAfterMs?: number;

  constructor(message: string, details: { status?: number; retryAfterMs?: number } = {}) {
    super(message);
    this.status = details.status;
    this.retryAfterMs = details.retryAfterMs;
  }
}

/** The server no longer knows the session, so it did not run the request. */
export class SessionExpiredError extends ConnectionError {}
