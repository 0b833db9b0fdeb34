import type { JsonObject } from "../../basics/json.ts";
import type { Mirrored } from "./collection.ts";

/**
 * The first release converted the body of a foreign file's loop to a workflow of its own, `<id>-<step>`, which its
 * executions start for each pass. These are the bodies that no file yields, but that such an execution may still need.
 */
export async function readLoopBodiesInUse(
  db: D1Database,
  mirrored: { id: string; file: string }[],
): Promise<Mirrored<JsonObject>[]> {
  const sql = `SELECT id, title, description, body, file FROM workflows AS lost
    WHERE source = 'filesystem' AND body -> '$.output.saved' IS NOT NULL
      AND id NOT IN (SELECT value ->> 'id' FROM json_each(?1))
      AND EXISTS (SELECT 1 FROM json_each(?1) JOIN execution_counts ON workflow_id = value ->> 'id'
        WHERE value ->> 'file' = lost.file AND instr(lost.id, workflow_id || '-') = 1
          AND waiting IN (0, 1) AND status IN ('enqueued', 'running') AND executions > 0)`;
  const places = JSON.stringify(mirrored.map(({ id, file }) => ({ id, file })));
  const { results } = await db.prepare(sql).bind(places).all<Mirrored<string>>();
  return results.map((row) => ({ ...row, body: JSON.parse(row.body) }));
}
