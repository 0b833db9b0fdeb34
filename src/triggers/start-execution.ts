import type { MeshToken } from "../access/identity/mesh-token.ts";
import type { ParentLink, Snapshot } from "../engine/state/records.ts";
import type { ExecutionStub, WaitOptions } from "../execution/execution-at.ts";
import type { Status } from "../execution/views/status.ts";
import type { Workflow } from "../language/schema/workflow.ts";
import type { WorkflowSource } from "../store/collections/workflows.ts";
import { admit } from "./admit.ts";
import { flowControlOf } from "./flow-control.ts";
import { hashToId } from "./hash-to-id.ts";

/** What starts an execution. It decides the id, so that a trigger which fires twice finds the same execution. */
type Trigger =
  | { type: "request"; idempotencyKey?: string }
  | { type: "schedule"; tick: number }
  | { type: "webhook"; deliveryId: string }
  | { type: "parent"; childId: string; link: ParentLink };

interface StartRequest extends Pick<Snapshot, "workflowId" | "mocks" | "depth" | "origin" | "ancestorPlaces"> {
  trigger: Trigger;
  source: WorkflowSource;
  input: unknown;
  /** Who the audit trail names as the starter. */
  by: string;
  /** The tools that the starter may call. Absent if it may call all. */
  starterTools?: string[];
  /** The trigger's own checks of the validated workflow. It throws to refuse the start. */
  check?(workflow: Workflow): void | Promise<void>;
  startAt?: number;
  meshToken?: MeshToken;
  /** How long to wait for the execution to settle. The default is not at all. */
  wait?: WaitOptions;
}

/**
 * The one way an execution starts: the workflow and its input are checked, and only then is anything stored.
 * `status` is `undefined` if the trigger has already started this execution with another input.
 *
 * @example await startExecution({ trigger: { type: "request" }, source, input, by }, (id) => executionAt(env, id));
 * @throws ValueError if the workflow cannot run, or not with this input.
 */
export async function startExecution(
  request: StartRequest,
  executionAt: (id: string) => ExecutionStub,
): Promise<{ id: string; status: Status | undefined }> {
  const { trigger, workflowId, mocks, depth, origin, by, startAt, meshToken, wait = { waitMs: 0 } } = request;
  const { workflow, inputJson, tools, warnings } = admit(request.source, request.input, request.starterTools);
  await request.check?.(workflow);

  const id = await idOf(request, workflow);
  const snapshot: Snapshot = {
    workflow,
    workflowId,
    mocks,
    depth,
    origin,
    tools,
    ancestorPlaces: request.ancestorPlaces,
  };
  snapshot.flowControl = await flowControlOf(snapshot, inputJson);
  const parent = trigger.type === "parent" ? trigger.link : undefined;
  const execution = { id, snapshot, inputJson, startAt, by, parent, warnings };
  return { id, status: await executionAt(id).start(execution, wait, meshToken) };
}

/** Stored executions have ids made this way, so what is hashed must never change. */
function idOf({ trigger, workflowId, mocks }: StartRequest, workflow: Workflow): string | Promise<string> {
  switch (trigger.type) {
    case "request":
      return trigger.idempotencyKey
        ? hashToId([workflowId ?? workflow, trigger.idempotencyKey, mocks])
        : crypto.randomUUID();
    case "schedule":
      return hashToId(["schedule", workflowId, trigger.tick]);
    case "webhook":
      return hashToId(["webhook", workflowId, trigger.deliveryId]);
    case "parent":
      return trigger.childId;
  }
}
