/** A model never gets the means to approve. These serve the endpoints whose results a model reads. */

import { joinUrl } from "../../basics/http.ts";
import type { Status } from "../../execution/views/status.ts";
import { listNames } from "../../language/nearest.ts";
import type { Context } from "../../operations/operation.ts";

/**
 * The context for whatever a model calls or reads. Whatever the role, an operation then answers no gate, and its
 * result or refusal holds no approval link.
 *
 * @example await perform("EXECUTION_WAIT", { executionId }, forModel(context));
 */
export function forModel(context: Context): Context {
  return { ...context, access: { ...context.access, isModel: true } };
}

/** One sentence on who must answer an execution's open gates, and where. `undefined` if none is open. */
export function whoIsAsked({ id, waiting_for }: Status, { origin }: Context): string | undefined {
  const gates = waiting_for.filter((question) => question.kind === "signal" && question.approval);
  if (gates.length === 0) return undefined;
  const steps = listNames(new Set(gates.map(({ step }) => `"${step}"`)));
  const page = joinUrl(origin, `/executions/${id}`);
  return `A person with the role approver or admin is asked to approve ${steps}, and answers at ${page}; you cannot answer for them.`;
}
