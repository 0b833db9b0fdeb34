import type { z } from "zod";
import { API_KEY_RESULTS } from "./api-keys.ts";
import { ASSISTANT_RESULTS } from "./assistants.ts";
import { CONNECTION_RESULTS } from "./connections.ts";
import { EXECUTION_RESULTS } from "./executions.ts";
import { FILE_RESULTS } from "./files.ts";
import { MEMORY_RESULTS } from "./memory.ts";
import { PROMPT_RESULTS } from "./prompts.ts";
import { WEBHOOK_RESULTS } from "./webhooks.ts";
import { WORKFLOW_RESULTS } from "./workflows.ts";

/**
 * The result of every operation. It types the handler and the clients, fills the OpenAPI document, and the tests
 * check real results against it.
 *
 * The schemas stand apart from the handlers for two reasons. Clients need the types without Cloudflare's. And the
 * Worker parses no result, so it should not build them as it starts: import from this folder with `import type`.
 */
export const RESULTS = {
  ...WORKFLOW_RESULTS,
  ...MEMORY_RESULTS,
  ...FILE_RESULTS,
  ...EXECUTION_RESULTS,
  ...WEBHOOK_RESULTS,
  ...CONNECTION_RESULTS,
  ...ASSISTANT_RESULTS,
  ...PROMPT_RESULTS,
  ...API_KEY_RESULTS,
};

export type OperationName = keyof typeof RESULTS;

/** @example const { item }: Results["WORKFLOW_RUN"] = await response.json(); */
export type Results = { [Name in OperationName]: z.infer<(typeof RESULTS)[Name]> };
