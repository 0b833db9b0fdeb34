// Runs in workerd ahead of the real Worker, and is loaded as it stands, hence JavaScript.
// Migrating from in here saves half a second at each start over Miniflare's proxy for D1.

/** Wrangler's own table, so that either tool knows what the other has applied. */
const CREATE_MIGRATIONS_TABLE = `CREATE TABLE IF NOT EXISTS d1_migrations (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  name TEXT UNIQUE,
  applied_at TIMESTAMP DEFAULT CURRENT_TIMESTAMP NOT NULL
)`;

export default {
  /** Applies the migrations that are new to the database. Each commits together with its record, or not at all. */
  async fetch(_request, { DB, MIGRATIONS }) {
    const [, applied] = await DB.batch([
      DB.prepare(CREATE_MIGRATIONS_TABLE),
      DB.prepare("SELECT name FROM d1_migrations"),
    ]);

    for (const { name, statements } of MIGRATIONS) {
      if (applied.results.some((row) => row.name === name)) continue;
      const record = DB.prepare("INSERT INTO d1_migrations (name) VALUES (?)").bind(name);
      try {
        await DB.batch([...statements.map((sql) => DB.prepare(sql)), record]);
      } catch (error) {
        return new Response(`The migration ${name} failed and changed nothing: ${error.message}`, { status: 500 });
      }
    }
    return new Response();
  },
};
