/** The Mesh that was set through Mesh's own settings form. */
export interface MeshSettings {
  url: string;
  /** Sealed by the vault, for the origin of `url`. */
  key?: string;
}

export async function readMeshSettings(db: D1Database): Promise<MeshSettings | undefined> {
  const value = await db.prepare("SELECT value FROM settings WHERE name = 'mesh'").first<string>("value");
  return value === null ? undefined : JSON.parse(value);
}

export async function writeMeshSettings(db: D1Database, settings: MeshSettings): Promise<void> {
  await db.prepare("REPLACE INTO settings VALUES ('mesh', ?1)").bind(JSON.stringify(settings)).run();
}
