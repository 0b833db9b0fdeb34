import { z } from "zod";
import { formatPath, isObject, type JsonObject } from "../../../basics/json.ts";
import { Refusal } from "../../../basics/refusal.ts";
import { parseData } from "../../../formats/parse-data.ts";
import { ParseError } from "../../../formats/parsed.ts";
import { placesIn } from "../../../formats/places.ts";
import { actionCallsIn } from "../../../language/actions/action-calls.ts";
import { mentionsIn } from "../../../language/references/sites.ts";
import { Report } from "../../../language/validation/report.ts";
import { examineWorkflow } from "../../../language/validation/workflow.ts";

/** It is listed as text, since every host accepts that. An object is taken too. */
export const workflowTextSchema = z.unknown().meta({ type: "string", description: "A workflow, as JSON or YAML." });

/** The workflow that a call is about, as the operations take it. @throws Refusal */
export function subjectOf({ workflow, workflowId }: { workflow?: unknown; workflowId?: string }): JsonObject {
  if ((workflow === undefined) === (workflowId === undefined)) {
    throw new Refusal("invalid", 'Give either "workflowId", for a saved workflow, or "workflow", but not both.');
  }
  return workflowId === undefined ? { workflow: readWorkflowText(workflow) } : { id: workflowId };
}

/** The definition that a `workflow` argument holds. @throws Refusal */
export function readWorkflowText(given: unknown): JsonObject {
  const definition = typeof given === "string" ? parse(given) : given;
  if (!isObject(definition) || ("workflows" in definition && !("steps" in definition))) {
    throw new Refusal("invalid", 'workflow: Expected one workflow, with a "title" and "steps", as JSON or YAML.');
  }
  refuseSelfApproval(definition);
  return definition;
}

function parse(text: string): unknown {
  if (/^\s*```/.test(text)) throw new Refusal("invalid", "workflow: It is in a code fence. Remove the ``` lines.");
  try {
    return parseData("", text).value;
  } catch (error) {
    if (!(error instanceof ParseError)) throw error;
    const { line, column } = placesIn(text)(error.offset);
    throw new Refusal("invalid", `workflow, at ${line}:${column}: ${error.message}`);
  }
}

/** A request to a gate's link answers the gate, and code could encode the link past the masking. Neither reaches a person. */
function refuseSelfApproval(definition: JsonObject): void {
  for (const { actionCall, actionPath } of actionCallsIn(examineWorkflow(definition, new Report()))) {
    const { action, input } = actionCall;
    const isCalled = "url" in action && linksIn(action.url.trimStart()).some(({ start }) => start === 0);
    if (!isCalled && !("code" in action && linksIn(input).length > 0)) continue;
    const found = `${formatPath(actionPath)}: @ctx.approval_url is ${isCalled ? "the address of a request" : "given to code"}.`;
    throw new Refusal("forbidden", `${found} The link is for a person: put it into a message that a tool sends.`);
  }
}

function linksIn(value: unknown): { start: number }[] {
  return mentionsIn({ path: [], value }, new Set()).filter(
    ({ reading, root, path }) => reading === "reference" && root === "ctx" && path[0] === "approval_url",
  );
}
