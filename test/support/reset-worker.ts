// Runs before each file of test/workerd. Loading the Worker costs more than most files' tests, so files share a runtime,
// and this gives each of them empty storage, a migrated database, and the original settings and globals.
import { applyD1Migrations, reset } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { afterAll, vi } from "vitest";

await reset();
await applyD1Migrations(env.DB, env.MIGRATIONS);

const original = { ...env };

afterAll(() => {
  vi.restoreAllMocks();
  vi.useRealTimers();
  for (const name of Object.keys(env)) if (!(name in original)) delete env[name];
  Object.assign(env, original);
});
