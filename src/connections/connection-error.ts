/** A server could not be reached, refused a request or answered badly. The message is safe to store and show. */
export class ConnectionError extends Error {
  override readonly name = "ConnectionError";
  /** The HTTP status, when the server refused with one. */
  readonly status?: number;
  /** How long the server asked to be left alone. */
  readonly retryAfterMs?: number;
  /** The server turned the request down or said that it failed. Otherwise it may have been carried out. */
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
