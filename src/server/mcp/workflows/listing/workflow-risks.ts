/** The worst that each workflow's own steps may do, as the review judges it. */

import { LruCache } from "../../../../basics/lru-cache.ts";
import type { ServerOrError } from "../../../../connections/tool-resolver.ts";
import { actionCallsIn } from "../../../../language/actions/action-calls.ts";
import { stepsAndCatchIn } from "../../../../language/actions/catch.ts";
import { childWorkflowOf } from "../../../../language/actions/registry.ts";
import { type Risk, worst } from "../../../../language/review/risk.ts";
import { riskOfStep } from "../../../../language/review/step-risk.ts";
import type { Workflow } from "../../../../language/schema/workflow.ts";
import { Report } from "../../../../language/validation/report.ts";
import { type OpenServers, withToolResolver } from "../../../../operations/connections/with-tool-resolver.ts";
import type { Context } from "../../../../operations/operation.ts";
import { findTools } from "../../../../operations/workflows/find-tools.ts";
import type { Runnable } from "./runnable-workflows.ts";

/** `unknown` if a tool could not be looked up. */
export type Verdict = Risk | "unknown";

const KEPT_MS = { known: 300_000, unknown: 30_000 };
/** The most requests for a list of tools that one page starts. Later pages ask for the rest. */
const MAX_LOOKUPS = 20;

const verdicts = new LruCache<{ verdict: Verdict; expiresAt: number }>(1_000_000);

/** By workflow id. Servers are asked only about workflows that have no recent verdict. */
export async function workflowRisks(all: Runnable[], context: Context): Promise<Map<string, Verdict>> {
  // Mesh shows each of its users other tools.
  const keyOf = ({ revision }: Runnable): string => JSON.stringify([revision, context.meshToken && context.caller]);
  const risks = new Map<string, Verdict>();
  for (const each of all) {
    const kept = verdicts.get(keyOf(each));
    if (kept && kept.expiresAt > Date.now()) risks.set(each.id, kept.verdict);
  }

  const budget = { lookups: MAX_LOOKUPS };
  const byGateway = Map.groupBy(
    all.filter(({ id }) => !risks.has(id)),
    ({ workflow }) => workflow.gateway_id || undefined,
  );
  const judging = [...byGateway].map(([gatewayId, group]) =>
    withToolResolver(context, gatewayId, async (openServers) => {
      const openOnce = askingOnce(openServers, budget);
      const judged = group.map(async (each) => {
        const verdict = await judge(each.workflow, openOnce);
        const expiresAt = Date.now() + KEPT_MS[verdict === "unknown" ? "unknown" : "known"];
        verdicts.set(keyOf(each), keyOf(each).length, () => ({ verdict, expiresAt }));
        risks.set(each.id, verdict);
      });
      // A workflow that could not be judged has no verdict, and is judged again next time.
      await Promise.allSettled(judged);
    }),
  );
  await Promise.allSettled(judging);
  return risks;
}

async function judge(workflow: Workflow, openServers: OpenServers): Promise<Verdict> {
  const report = new Report();
  const found = await findTools(workflow, openServers, report);
  // An assistant may bring a gateway of its own, so its tools cannot be looked up.
  const usesAssistantTools = actionCallsIn(workflow).some(
    ({ actionCall: { action } }) => "assistantId" in action && action.assistantId && action.tools?.length,
  );
  if (usesAssistantTools || report.errors.length + report.warnings.length > 0) return "unknown";
  // A host may run a read-only tool unasked, so that takes the server's word: a name such as `get_x` is not enough.
  const tools = new Map(
    [...found].map(([key, { annotations }]) => [key, { annotations: { readOnlyHint: false, ...annotations } }]),
  );
  // A child workflow is judged by its own steps.
  const own = stepsAndCatchIn(workflow).map(({ step }) =>
    riskOfStep(childWorkflowOf(step.action) ? { ...step, action: { sleepMs: 0 } } : step, tools),
  );
  // The review leaves out an undo, but a failed run may perform it.
  const undoes = stepsAndCatchIn(workflow).some(({ step }) => step.compensate);
  return worst([...own, undoes ? "writes" : undefined]) ?? "read-only";
}

/** Shares each server's answer among the workflows. It throws once the budget is spent. */
function askingOnce(openServers: OpenServers, budget: { lookups: number }): OpenServers {
  const asked = new Map<string | undefined, Promise<ServerOrError[]>>();
  const open = async (id?: string): Promise<ServerOrError[]> => {
    if (!asked.has(id) && budget.lookups-- > 0) asked.set(id, openServers(id === undefined ? undefined : [id]));
    return asked.get(id) ?? Promise.reject(new Error("Too many servers for one page."));
  };
  return async (ids) => (ids ? (await Promise.all(ids.map((id) => open(id)))).flat() : open());
}
