import { isObject } from "../basics/json.ts";
import type { ChildRequest, Delivery, RunnerContext } from "../execution/runner-context.ts";
import { whyNotAllowed } from "../language/allowed-tools.ts";
import { omitNulls } from "../language/json-schema/omit-nulls.ts";
import { ValueError } from "../language/value-error.ts";
import { readWorkflow, workflowsIn } from "../store/collections/workflows.ts";
import { placesAbove } from "./flow-control.ts";
import { startExecution } from "./start-execution.ts";

/** Starts a stored workflow as the child of a running execution, whose rights, gateway and dry run it inherits. */
export async function startChild(parent: RunnerContext, child: ChildRequest): Promise<Delivery> {
  const { workflowId } = child;
  const entity = await workflowsIn(parent.env.DB).get(workflowId);
  const meshToken = await parent.meshTokens.latest();
  if (!entity)
    return { refusal: `There is no workflow "${workflowId}". COLLECTION_WORKFLOW_LIST shows what there is.` };
  if (!child.isAwaited()) return {};

  const { snapshot, execution } = parent.state;
  try {
    const source = readWorkflow(entity);
    const schema = source.definition.input_schema;
    await startExecution(
      {
        trigger: { type: "parent", childId: child.id, link: child.link },
        source: { ...source, definition: { gateway_id: snapshot.workflow.gateway_id, ...source.definition } },
        workflowId,
        input: omitNulls(child.resolveInput(), isObject(schema) ? schema : undefined),
        by: execution.createdBy,
        starterTools: snapshot.tools,
        check(workflow) {
          const forbidden = whyNotAllowed(workflow, snapshot.tools, "the key behind this run");
          if (forbidden) throw new ValueError(forbidden);
        },
        mocks: snapshot.mocks && {},
        depth: (snapshot.depth ?? 0) + 1,
        ancestorPlaces: placesAbove(snapshot),
        origin: snapshot.origin,
        meshToken,
      },
      (id) => parent.executionAt(id),
    );
    return {};
  } catch (error) {
    if (error instanceof ValueError) return { refusal: `Workflow "${workflowId}": ${error.message}` };
    throw error;
  }
}
