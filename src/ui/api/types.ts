/** What the operations answer, as far as the page reads it. */

import type { Permission } from "../../access/roles.ts";
import type { JsonObject } from "../../basics/json.ts";
import type { Details, SnapshotView } from "../../execution/views/details.ts";
import type { Status } from "../../execution/views/status.ts";
import type { StepResult } from "../../execution/views/step-result.ts";
import type { Summary } from "../../execution/views/summary.ts";
import type { Review } from "../../language/review/review.ts";
import type { Risk } from "../../language/review/risk.ts";
import type { Workflow } from "../../language/schema/workflow.ts";

export interface Identity {
  name: string;
  role: string;
  permissions: Permission[];
  signals?: string[] | null;
}

export interface Page<Item> {
  items: Item[];
  totalCount?: number;
  hasMore: boolean;
}

export interface Entity {
  id: string;
  title: string;
  description?: string | null;
  version: number;
  created_at: string;
  updated_at: string;
  _source?: "database" | "filesystem";
  _file?: string;
}

export type StoredWorkflow = Entity &
  Workflow & {
    stats: { runs: number; success_rate: number | null; mean_duration_ms: number | null; last_run_at: string | null };
  };

export interface Version {
  version: number;
  title: string;
  step_count: number | null;
  created_at: string;
  created_by: string;
  reason: string | null;
}

export interface Validation {
  errors: { path: string; message: string }[];
  warnings: { path: string; message: string }[];
  review: Review;
}

export type Connection = Entity & { url: string };
type Assistant = Entity & { system_prompt: string; gateway_id: string; model: { id: string } };
export type Prompt = Entity & {
  arguments?: { name: string }[];
  messages: { role: string; content: { type: string; text?: string } }[];
};
export type ApiKey = Entity & { role: string; tools?: string[] | null; signals?: string[] | null };

export interface Catalog {
  tools: { name: string; description?: string; risk: Risk; inputSchema: JsonObject }[];
  totalCount: number;
  connections: { id: string; ok: boolean; error?: string }[];
}

export type Noun = "WORKFLOW" | "CONNECTION" | "ASSISTANT" | "PROMPT" | "API_KEY";

export type Results = {
  WHOAMI: Identity;
  COLLECTION_WORKFLOW_LIST: Page<StoredWorkflow>;
  COLLECTION_WORKFLOW_GET: { item: StoredWorkflow | null };
  WORKFLOW_VALIDATE: Validation;
  WORKFLOW_VERSIONS: { items: Version[] };
  WORKFLOW_RUN: { item: Status };
  EXECUTION_WAIT: { item: Status };
  COLLECTION_WORKFLOW_EXECUTION_LIST: Page<Summary>;
  COLLECTION_WORKFLOW_EXECUTION_GET: Details;
  COLLECTION_WORKFLOW_EXECUTION_GET_STEP_RESULT: StepResult;
  WORKFLOW_EXECUTION_GET_WORKFLOW: SnapshotView;
  TOOL_CATALOG: Catalog;
  COLLECTION_CONNECTION_LIST: Page<Connection>;
  COLLECTION_ASSISTANT_LIST: Page<Assistant>;
  COLLECTION_PROMPT_LIST: Page<Prompt>;
  COLLECTION_API_KEY_LIST: Page<ApiKey>;
} & Record<`COLLECTION_${Noun}_${"CREATE" | "UPDATE" | "DELETE"}`, { item: Entity & { key?: string } }> &
  Record<"WORKFLOW_RESTORE" | "SEND_SIGNAL" | "STEP_SUBMIT" | `${"CANCEL" | "RESUME" | "ROLLBACK"}_EXECUTION`, object>;

export type ToolName = keyof Results;
