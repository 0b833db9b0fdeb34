import { DurableObject } from "cloudflare:workers";
import type { Env } from "../../platform/env.ts";
import type { Delivery, Handled, KeptDelivery } from "./delivery.ts";

/** Each outcome has its own places, so forged, repeated and ignored deliveries cannot push out the others. */
const KEPT_OF_OUTCOME = 50;
const KEPT_MS = 7 * 86_400_000;

type Row = { id: number; at: number; handled: string; can_resend: number };

const COLUMNS = "id, at, handled, request IS NOT NULL AS can_resend";

/** The latest deliveries of one workflow. It only records: no delivery depends on it. */
export class DeliveryLogObject extends DurableObject<Env> {
  readonly #sql = this.ctx.storage.sql;

  async add(given: Handled, requestJson?: string): Promise<Delivery> {
    if (!this.#exists()) this.#create();
    const handled = this.#isRepeat(given) ? { ...given, outcome: "duplicate" } : given;
    const { outcome, execution_id = null } = handled;
    const row = this.#sql
      .exec<Row>(
        `INSERT INTO deliveries (at, outcome, execution_id, handled, request) VALUES (?, ?, ?, ?, ?) RETURNING ${COLUMNS}`,
        ...[Date.now(), outcome, execution_id, JSON.stringify(handled), requestJson ?? null],
      )
      .one();
    const oldest = "SELECT id FROM deliveries WHERE outcome = ? ORDER BY id DESC LIMIT -1 OFFSET ?";
    this.#sql.exec(`DELETE FROM deliveries WHERE id IN (${oldest})`, outcome, KEPT_OF_OUTCOME);
    return deliveryOf(row);
  }

  async list(): Promise<Delivery[]> {
    if (!this.#exists()) return [];
    return this.#sql.exec<Row>(`SELECT ${COLUMNS} FROM deliveries ORDER BY id DESC`).toArray().map(deliveryOf);
  }

  async get(id: number): Promise<KeptDelivery | undefined> {
    if (!this.#exists()) return undefined;
    const sql = `SELECT ${COLUMNS}, request FROM deliveries WHERE id = ?`;
    const [row] = this.#sql.exec<Row & { request: string | null }>(sql, id);
    return row && { item: deliveryOf(row), request: row.request === null ? undefined : JSON.parse(row.request) };
  }

  /** Erases what is past its time, so the log of a deleted workflow leaves nothing. */
  override async alarm(): Promise<void> {
    if (!this.#exists()) return;
    this.#sql.exec("DELETE FROM deliveries WHERE at <= ?", Date.now() - KEPT_MS);
    const { at } = this.#sql.exec<{ at: number | null }>("SELECT min(at) AS at FROM deliveries").one();
    await (at === null ? this.ctx.storage.deleteAll() : this.ctx.storage.setAlarm(at + KEPT_MS));
  }

  #exists(): boolean {
    return this.#sql.exec("SELECT 1 FROM sqlite_master WHERE name = 'deliveries'").toArray().length > 0;
  }

  #create(): void {
    this.#sql.exec(`
      CREATE TABLE deliveries (
        id INTEGER PRIMARY KEY, at INTEGER NOT NULL, outcome TEXT NOT NULL, execution_id TEXT, handled TEXT NOT NULL,
        request TEXT
      );
      CREATE INDEX deliveries_by_outcome ON deliveries (outcome, id, execution_id)`);
    void this.ctx.storage.setAlarm(Date.now() + KEPT_MS);
  }

  /** An execution answers a repeated start as it did the first, so only the log can tell them apart. */
  #isRepeat({ outcome, execution_id }: Handled): boolean {
    const sql = "SELECT 1 FROM deliveries WHERE outcome = 'started' AND execution_id = ?";
    return outcome === "started" && this.#sql.exec(sql, execution_id).toArray().length > 0;
  }
}

function deliveryOf({ id, at, handled, can_resend }: Row): Delivery {
  return { id, at: new Date(at).toISOString(), ...(JSON.parse(handled) as Handled), can_resend: can_resend === 1 };
}
