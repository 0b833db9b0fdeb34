import type { Miniflare } from "miniflare";
import { UserError } from "../user-error.ts";
import type { Migration } from "./bundle.ts";

type Database = Awaited<ReturnType<Miniflare["getD1Database"]>>;

/** Wrangler's own table, so that either tool knows what the other has applied. */
const CREATE_LEDGER = `CREATE TABLE IF NOT EXISTS d1_migrations (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  name TEXT UNIQUE,
  applied_at TIMESTAMP DEFAULT CURRENT_TIMESTAMP NOT NULL
)`;

/** Applies the migrations that are new to the database. Each commits together with its record, or not at all. */
export async function applyMigrations(database: Database, migrations: Migration[]): Promise<void> {
  await database.prepare(CREATE_LEDGER).run();
  const applied = (await database.prepare("SELECT name FROM d1_migrations").raw<[string]>()).flat();

  for (const { name, statements } of migrations) {
    if (applied.includes(name)) continue;
    const record = database.prepare("INSERT INTO d1_migrations (name) VALUES (?)").bind(name);
    await database.batch([...statements.map((sql) => database.prepare(sql)), record]).catch((error: Error) => {
      throw new UserError(`The migration ${name} failed and changed nothing: ${error.message}`);
    });
  }
}
