/** What is configured through tools rather than the environment. */
export interface Settings {
  /** From Mesh's settings form. `key` is sealed by the vault, for the origin of `url`. */
  mesh: { url: string; key?: string };
  /** Where the workflows of the `filesystem` source came from. */
  files: FileSource;
}

export interface FileSource {
  from: "host" | "push";
  workflowDir?: string;
  workflowFiles?: string[];
  files: { path: string; workflows: { id: string; title: string; stepCount: number }[] }[];
  errors: { path: string; line?: number; column?: number; message: string }[];
}

export async function readSetting<Name extends keyof Settings>(
  db: D1Database,
  name: Name,
): Promise<Settings[Name] | undefined> {
  const value = await db.prepare("SELECT value FROM settings WHERE name = ?1").bind(name).first<string>("value");
  return JSON.parse(value ?? "null") ?? undefined;
}

/** Returns the statement without running it, so that it can join a batch. */
export function writeSetting<Name extends keyof Settings>(
  db: D1Database,
  name: Name,
  value: Settings[Name] | null,
): D1PreparedStatement {
  return db.prepare("REPLACE INTO settings VALUES (?1, ?2)").bind(name, JSON.stringify(value));
}
