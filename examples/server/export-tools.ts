import type { McpServer } from "@modelcontextprotocol/server";
import { z } from "zod";
import { ADDS, find, LOOKUP, reply } from "./replies.ts";

const ById = z.object({ id: z.string() });

/** How long each table takes to export. The archive takes longer than the example is willing to wait. */
const DURATIONS_MS = new Map([
  ["orders", 1500],
  ["archive", 3_600_000],
]);

const jobs = new Map<string, { table: string; readyAt: number }>();

/** A made-up service whose jobs take a while. */
export function registerExportTools(server: McpServer): void {
  server.registerTool(
    "START_EXPORT",
    {
      description: "Starts to export a table, and answers at once with the job's id.",
      inputSchema: z.object({ table: z.string() }),
      outputSchema: ById,
      annotations: ADDS,
    },
    ({ table }) => {
      const id = `export-${jobs.size + 1}`;
      jobs.set(id, { table, readyAt: Date.now() + find(DURATIONS_MS, "table", table) });
      return reply({ id });
    },
  );

  server.registerTool(
    "GET_EXPORT",
    {
      description: "The status of an export, and its file once it is ready.",
      inputSchema: ById,
      outputSchema: z.object({ status: z.enum(["running", "ready"]), file: z.string().optional() }),
      annotations: LOOKUP,
    },
    ({ id }) => {
      const { table, readyAt } = find(jobs, "export", id);
      return reply(Date.now() < readyAt ? { status: "running" } : { status: "ready", file: `${table}.csv` });
    },
  );
}
