/** The console's names for what the operations answer. All of them follow from the operations' own schemas. */

import type { Results } from "../../operations/results/results.ts";

export type { ApiKey, GrantItem as Grant } from "../../operations/results/api-keys.ts";
export type { Item as Entity } from "../../operations/results/collection.ts";
export type { Catalog, Connection } from "../../operations/results/connections.ts";
export type { StoredPrompt as Prompt } from "../../operations/results/prompts.ts";
export type { OperationName as ToolName, Results } from "../../operations/results/results.ts";
export type { StoredWorkflow } from "../../operations/results/workflows.ts";
export type { Page } from "../../store/queries/query.ts";

export type Identity = Results["WHOAMI"];
export type Validation = Results["WORKFLOW_VALIDATE"];
export type Version = Results["WORKFLOW_VERSIONS"]["items"][number];

/** The collections whose entities can be edited. A key cannot. */
export type Noun = "WORKFLOW" | "CONNECTION" | "ASSISTANT" | "PROMPT";
