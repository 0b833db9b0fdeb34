import { existsSync, mkdirSync, readdirSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { DatabaseSync } from "node:sqlite";

/** Where workerd keeps the connections' objects, a database for each. */
const CONNECTION_OBJECTS = "do/mcp-studio-ConnectionObject";

/**
 * Lets a one-off server use the sign-ins of a claimed state folder, and tells whether there are any. They are linked and
 * never copied: a refresh in a copy would leave the original with a used token, for which providers revoke the grant.
 */
export function shareSignIns(stateDir: string, oneOffDir: string): boolean {
  const [from, to] = [join(stateDir, CONNECTION_OBJECTS), join(oneOffDir, CONNECTION_OBJECTS)];
  const databases = existsSync(from) ? readdirSync(from).filter((name) => name.endsWith(".sqlite")) : [];
  if (!databases.some((name) => holdsGrant(join(from, name)))) return false;
  mkdirSync(dirname(to), { recursive: true });
  // On Windows, only a junction needs no special rights.
  symlinkSync(from, to, "junction");
  return true;
}

function holdsGrant(path: string): boolean {
  const database = new DatabaseSync(path);
  try {
    const hasRow = (sql: string): boolean => database.prepare(sql).get() !== undefined;
    return (
      hasRow("SELECT 1 FROM sqlite_master WHERE name = '_cf_KV'") &&
      hasRow("SELECT 1 FROM _cf_KV WHERE key = 'grant:sealed'")
    );
  } finally {
    database.close();
  }
}
