import type { Env } from "../platform/env.ts";
import { HOST_URL, hostFetch } from "../platform/host.ts";
import { logFault } from "../platform/log.ts";

/** How many files migrations/ holds. A test keeps the two equal. */
const MIGRATIONS = 5;

/** The subquery reads no row, but fails if a table is missing. */
const COUNT_APPLIED = "SELECT count(*) AS applied, (SELECT 1 FROM workflows, executions LIMIT 0) FROM d1_migrations";

const UNUSABLE = `The database cannot be read, or lacks a migration. On Cloudflare, run "npm run deploy". Under \
"wrangler dev --persist-to DIR", run "npx wrangler d1 migrations apply DB --local --persist-to DIR".`;

/** Answers GET /health: 200 only if the server can do its work. */
export async function health(env: Env): Promise<Response> {
  // A local server is ready once its host has handed over the files.
  const ready = (await hostFetch(env)?.(`${HOST_URL}/ready`))?.ok ?? true;
  if (!ready) return Response.json({ status: "starting" }, { status: 503 });
  if (await isMigrated(env.DB)) return Response.json({ status: "ok" });
  return Response.json({ status: "unavailable", message: UNUSABLE }, { status: 503 });
}

/** More migrations than expected are fine: a deploy applies them while the previous code still serves. */
async function isMigrated(db: D1Database): Promise<boolean> {
  try {
    return Number(await db.prepare(COUNT_APPLIED).first("applied")) >= MIGRATIONS;
  } catch (error) {
    logFault("health check failed", error);
    return false;
  }
}
