import { findImporter } from "./import-workflow.ts";

/**
 * If a definition is another tool's workflow, says so and says how to bring it in. A valid workflow of ours is
 * never taken for one: its steps have action objects.
 *
 * @example
 * const message = describeForeign({ name: "ode", steps: [{ name: "write", prompt: "Rhyme." }] });
 */
export function describeForeign(definition: unknown): string | undefined {
  const importer = findImporter(definition);
  if (!importer) return undefined;
  return `This looks like a workflow in the format of ${importer.format}, not in MCP Studio's. Give it as "text" to \
WORKFLOW_IMPORT, which converts it (with "replace": true for one that is stored already), or run "mcp-studio convert" on \
its file. If it is meant to be ours, it needs a "title", and each step a "name" and an "action" such as {"toolName": "…"}.`;
}
