import type { Env } from "../../platform/env.ts";
import { logFault } from "../../platform/log.ts";
import { type GrantEvent, type GrantSummary, writeGrantSummary } from "../../store/collections/grant-summary.ts";
import { Vault } from "../../store/vault.ts";
import type { Grant, SignIn } from "./grant.ts";

const KEYS = { sealed: "grant:sealed", summary: "grant:summary", unindexed: "grant:unindexed", id: "grant:id" };
const MAX_AUDIT_EVENTS = 20;

/** All that is kept about signing in to one server as one client. It is encrypted as a whole. */
export interface GrantRecord {
  grant?: Grant;
  signIns: SignIn[];
  /** The server has asked for a sign-in. */
  isChallenged?: boolean;
  /** Scopes that the server found lacking, to ask for next time. */
  wantedScope?: string;
  /** The provider that has accepted the client. */
  issuer?: string;
}

/** An object that an alarm has woken may not be told its name. */
export function connectionIdIn({ id, storage }: DurableObjectState): string {
  return id.name ?? storage.kv.get<string>(KEYS.id) ?? "";
}

/** Keeps the record in the object's storage, and its summary in D1. */
export class GrantStore {
  readonly #kv: SyncKvStorage;
  readonly #env: Env;
  readonly #id: string;

  constructor(kv: SyncKvStorage, env: Env, id: string) {
    this.#kv = kv;
    this.#env = env;
    this.#id = id;
  }

  get summary(): GrantSummary {
    return this.#kv.get<GrantSummary>(KEYS.summary) ?? { status: "none", audit: [] };
  }

  get isIndexed(): boolean {
    return !this.#kv.get(KEYS.unindexed);
  }

  /** A record is sealed for its binding, so it cannot be opened for another URL. @throws ValueError */
  async read(): Promise<GrantRecord> {
    const sealed = this.#kv.get<string>(KEYS.sealed);
    if (!sealed) return { signIns: [] };
    return JSON.parse(await new Vault(this.#env.ENCRYPTION_KEY).open(sealed, this.#id, this.summary.binding));
  }

  async write(binding: string, record: GrantRecord, event?: Omit<GrantEvent, "at">): Promise<void> {
    const sealed = await new Vault(this.#env.ENCRYPTION_KEY).seal(JSON.stringify(record), this.#id, binding);
    const { grant, isChallenged } = record;
    const status = grant?.tokens ? "connected" : grant || isChallenged ? "needed" : "none";
    this.#kv.put(KEYS.sealed, sealed);
    this.#summarize({ binding, status, grantId: grant?.id }, event);
  }

  /** Forgets all but the audit events. */
  clear(event?: Omit<GrantEvent, "at">): void {
    this.#kv.delete(KEYS.sealed);
    this.#summarize({ status: "none" }, event);
  }

  /** Forgets the audit events too, when the connection is gone. */
  erase(): void {
    for (const key of [KEYS.sealed, KEYS.summary, KEYS.unindexed]) this.#kv.delete(key);
  }

  /** Notes that D1 lacks the summary, as when an entry of MCP_CONFIG has come back. */
  markUnindexed(): void {
    this.#kv.put(KEYS.unindexed, true);
  }

  /** Writes the summary to D1 if it has changed. It never throws: `isIndexed` tells how it went. */
  async index(): Promise<void> {
    if (this.isIndexed) return;
    try {
      await writeGrantSummary(this.#env.DB, this.#id, this.summary);
      this.#kv.delete(KEYS.unindexed);
    } catch (error) {
      logFault("grant not indexed", error);
    }
  }

  #summarize(next: Omit<GrantSummary, "audit">, event?: Omit<GrantEvent, "at">): void {
    const before = this.summary;
    const added = event ? [{ ...event, at: new Date().toISOString() }] : [];
    const summary = { ...next, audit: [...before.audit, ...added].slice(-MAX_AUDIT_EVENTS) };
    if (JSON.stringify(summary) === JSON.stringify(before)) return;
    this.#kv.put(KEYS.id, this.#id);
    this.#kv.put(KEYS.summary, summary);
    this.markUnindexed();
    if (event) console.info(JSON.stringify({ level: "info", event: event.type, connection: this.#id, by: event.by }));
  }
}
