import type { Entity } from "../store/collections/collection.ts";
import { type ConnectionBody, connectionsIn } from "../store/collections/connections.ts";

/** A row this old is read again behind the call, and one that is too old to trust, before it. */
const REFRESH_MS = 1000;
const TRUST_MS = 5000;

/** A connection's row in D1, from which a running execution learns of a limit, a pause or another sign-in. */
export class ConnectionRow {
  /** As it was last read. */
  latest: Entity<ConnectionBody>;
  isDeleted = false;
  readonly #db: D1Database;
  #readAt = Date.now();
  #reading: Promise<void> | undefined;

  constructor(db: D1Database, connection: Entity<ConnectionBody>) {
    this.#db = db;
    this.latest = connection;
  }

  /** Resolves once `latest` can be trusted. It never rejects. */
  async refresh(): Promise<void> {
    const age = Date.now() - this.#readAt;
    if (age > REFRESH_MS) this.#reading ??= this.#read();
    if (age > TRUST_MS) await this.#reading;
  }

  async #read(): Promise<void> {
    try {
      const found = await connectionsIn(this.#db).get(this.latest.id);
      this.isDeleted = !found;
      this.latest = found ?? this.latest;
    } catch {
      // An outage of D1 stops no call: what was last read stands.
    }
    this.#readAt = Date.now();
    this.#reading = undefined;
  }
}
