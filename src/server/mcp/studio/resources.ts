import { type Resource, ResourceNotFoundError, type Server } from "@modelcontextprotocol/server";
import { Refusal } from "../../../basics/refusal.ts";
import { workflowJsonSchema } from "../../../language/schema/workflow-json-schema.ts";
import { PAGES } from "../../../operations/manual/pages.ts";
import { pageUri, readPage } from "../../../operations/manual/read-page.ts";
import type { Context } from "../../../operations/operation.ts";
import { perform } from "../../../operations/perform.ts";
import { answering } from "../answering.ts";
import { pageAfter } from "../page-after.ts";

const JSON_TYPE = "application/json";
const LISTED_EXECUTIONS = 20;
const MARKDOWN_TYPE = "text/markdown";

const SCHEMA = {
  uri: "studio://schema/workflow.json",
  name: "workflow-schema",
  description: "The JSON Schema of a workflow.",
  mimeType: "application/schema+json",
};

const TEMPLATES = [
  { uriTemplate: "studio://workflows/{id}", name: "workflow", description: "A workflow's definition." },
  { uriTemplate: "studio://executions/{id}", name: "execution", description: "An execution, step by step." },
].map((template) => ({ ...template, mimeType: JSON_TYPE }));

/** Offers the manual, the schema, workflows and executions. The list is a sample; the templates reach all. */
export function offerResources(server: Server, context: Context): void {
  server.registerCapabilities({ resources: {} });
  server.setRequestHandler("resources/templates/list", () => ({ resourceTemplates: TEMPLATES }));
  server.setRequestHandler(
    "resources/list",
    answering(async () => ({ resources: await list(context) })),
  );
  server.setRequestHandler(
    "resources/read",
    answering(async ({ params: { uri } }) => ({ contents: [{ uri, ...(await read(uri, context)) }] })),
  );
}

async function list(context: Context): Promise<Resource[]> {
  const [workflows, executions] = await Promise.all([
    pageAfter("COLLECTION_WORKFLOW_LIST", {}, context),
    perform("COLLECTION_WORKFLOW_EXECUTION_LIST", { limit: LISTED_EXECUTIONS }, context),
  ]);
  return [
    ...[...PAGES].map(([name, { description }]) => ({
      uri: pageUri(name),
      name,
      description,
      mimeType: MARKDOWN_TYPE,
    })),
    SCHEMA,
    ...workflows.items.map(({ id, title }) => resourceOf("workflows", id, title)),
    ...executions.items.map(({ id, title, status }) => resourceOf("executions", id, `${title} (${status})`)),
  ];
}

function resourceOf(folder: string, id: string, title: string): Resource {
  return { uri: `studio://${folder}/${encodeURIComponent(id)}`, name: id, title, mimeType: JSON_TYPE };
}

async function read(uri: string, context: Context): Promise<{ mimeType: string; text: string }> {
  if (uri === SCHEMA.uri) return { mimeType: SCHEMA.mimeType, text: JSON.stringify(workflowJsonSchema()) };
  // A link to a heading gives the whole page.
  const page = await readPage(/^studio:\/\/([\w-]+)(#|$)/.exec(uri)?.[1] ?? "");
  if (page !== undefined) return { mimeType: MARKDOWN_TYPE, text: page };

  const entity = await readEntity(uri, context).catch((error) => {
    if (error instanceof URIError || (error instanceof Refusal && error.kind === "not_found")) return null;
    throw error;
  });
  if (entity) return { mimeType: JSON_TYPE, text: JSON.stringify(entity) };
  throw new ResourceNotFoundError(uri, `There is no resource "${uri}". resources/list shows what there is.`);
}

async function readEntity(uri: string, context: Context): Promise<object | null> {
  const [, folder, encoded] = /^studio:\/\/(workflows|executions)\/(.+)$/.exec(uri) ?? [];
  if (encoded === undefined) return null;
  const id = decodeURIComponent(encoded);
  return folder === "workflows"
    ? (await perform("COLLECTION_WORKFLOW_GET", { id }, context)).item
    : perform("COLLECTION_WORKFLOW_EXECUTION_GET", { id }, context);
}
