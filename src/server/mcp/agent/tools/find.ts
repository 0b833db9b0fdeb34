import { z } from "zod";
import { may } from "../../../../access/roles.ts";
import { type JsonObject, shorten } from "../../../../basics/json.ts";
import { isAllowed, whyNotAllowed } from "../../../../language/allowed-tools.ts";
import { validateWorkflow, whyUnfinished } from "../../../../language/validation/workflow.ts";
import type { Context } from "../../../../operations/operation.ts";
import { perform } from "../../../../operations/perform.ts";
import type { Catalog } from "../../../../operations/results/connections.ts";
import type { StoredWorkflow } from "../../../../operations/results/workflows.ts";
import type { Where } from "../../../../store/queries/query.ts";
import { pageAfter } from "../../page-after.ts";
import { toolResult } from "../../tools.ts";
import { impliedInput } from "../../workflows/listing/implied-input.ts";
import { defineAgentTool } from "../agent-tool.ts";
import { withoutEmpty } from "../execution-reply.ts";
import { cutFields, fitting } from "../preview.ts";
import { withAgentNames } from "../tool-names.ts";

const MAX_MATCHES = 30;
const MATCHES_WITH_SCHEMAS = 3;
const MAX_WORDS = 10;
const DESCRIPTION_LENGTH = 160;
/** A word is sought as a substring, so these would match nearly everything. */
const STOP_WORD = /(?<!\S)(an?|and|by|for|from|in|of|on|or|the|to|with)(?!\S)/gi;
const SEARCHED = ["id", "title", "description"] as const;

export const find = defineAgentTool({
  name: "find",
  description: `Finds saved workflows to run, and the tools that steps can call. The ${MATCHES_WITH_SCHEMAS} best matches \
of a query come with their schemas; inspect gives those of any other.`,
  effect: "reads",
  needs: ["read"],
  input: z.object({
    query: z.string().max(500).optional().describe("Words in names and descriptions. Leave it out for an overview."),
    connectionId: z.string().optional().describe("Only the tools of this connection."),
  }),
  async handle({ query: phrase = "", connectionId }, context) {
    const query = phrase.replace(STOP_WORD, "").trim() || phrase;
    const [workflows, tools] = await Promise.all([
      connectionId ? {} : findWorkflows(query, context),
      // Only an author can put a tool to use.
      connectionId || may(context.access, "edit") ? findTools(query, connectionId, context) : {},
    ]);
    return toolResult({ ...workflows, ...tools });
  },
});

/** The catalog, without the tools that the key's list leaves out. */
export async function usableTools(query: string, connectionId: string | undefined, context: Context): Promise<Catalog> {
  const catalog = await perform("TOOL_CATALOG", { query, connectionId, limit: 500 }, context);
  const allowed = context.access.tools;
  return { ...catalog, tools: catalog.tools.filter(({ name }) => !allowed || isAllowed(name, allowed)) };
}

async function findTools(query: string, only: string | undefined, context: Context): Promise<JsonObject> {
  const { tools, truncated, connections } = await usableTools(query, only, context);
  const shown = fitting(
    tools.slice(0, MAX_MATCHES).map((tool, rank) => {
      const { name, connectionId, risk, description = "" } = tool;
      return query && rank < MATCHES_WITH_SCHEMAS
        ? cutFields(tool, { of: { toolName: name, connectionId }, path: [] })
        : { name, connectionId, risk, description: shorten(description, DESCRIPTION_LENGTH) };
    }),
  );
  const hasMore = truncated || shown.length < tools.length;
  const ids = connections.length > 0 ? connections.map(({ id }) => id) : "None yet. An admin adds them in the console.";
  return {
    tools: shown,
    ...(hasMore && { more_tools: "Narrow the list with query or connectionId." }),
    ...((hasMore || tools.length === 0) && { connections: ids }),
    ...withoutEmpty({
      unreachable: connections.flatMap(({ id, error }) => (error ? { id, error: withAgentNames(error) } : [])),
    }),
  };
}

async function findWorkflows(query: string, context: Context): Promise<JsonObject> {
  const words = [...new Set(query.toLowerCase().match(/[\p{L}\p{M}\p{N}]+/gu))].slice(0, MAX_WORDS);
  const conditions = words.flatMap((value) =>
    SEARCHED.map((field): Where => ({ field: [field], operator: "contains", value })),
  );
  const only: Where[] = words.length > 0 ? [{ operator: "or", conditions }] : [];
  const { items, nextCursor } = await pageAfter("COLLECTION_WORKFLOW_LIST", { only }, context);
  const scoreOf = (workflow: StoredWorkflow): number => {
    const text = SEARCHED.map((field) => workflow[field] ?? "").join(" ");
    return words.filter((word) => text.toLowerCase().includes(word)).length + Number(workflow.id === query);
  };
  const matches = items.filter((item) => isUsable(item, context)).sort((a, b) => scoreOf(b) - scoreOf(a));
  const shown = fitting(
    matches.slice(0, MAX_MATCHES).map((workflow, rank) => {
      const { id, title, description, status } = workflow;
      const entry = withoutEmpty({
        id,
        title,
        description: description && shorten(description, DESCRIPTION_LENGTH),
        status: status === "draft" ? status : null,
        input_schema: query && rank < MATCHES_WITH_SCHEMAS ? inputSchemaOf(workflow) : null,
      });
      return cutFields(entry, { of: { workflowId: id }, path: [] });
    }),
  );
  const hasMore = nextCursor !== undefined || shown.length < matches.length;
  return { workflows: shown, ...(hasMore && { more_workflows: "Narrow the list with query." }) };
}

function inputSchemaOf(stored: StoredWorkflow): JsonObject | undefined {
  if (stored.input_schema) return stored.input_schema;
  const { workflow } = validateWorkflow(stored);
  return workflow && impliedInput(workflow);
}

function isUsable({ status, steps }: StoredWorkflow, { access }: Context): boolean {
  if (whyUnfinished({ status, steps }) !== undefined) return may(access, "edit");
  return whyNotAllowed({ steps }, access.tools) === undefined;
}
