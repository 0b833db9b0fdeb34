import pLimit from "p-limit";
import type { Env } from "../../platform/env.ts";
import { logFault } from "../../platform/log.ts";
import { listForSweep, putOffSweeps, unindexExecution } from "../../store/executions/execution-index.ts";
import { SWEEP_GRACE_MS } from "../alarm.ts";
import { executionAt } from "../execution-at.ts";
import { retentionMs } from "../storage/retention.ts";

const AT_ONCE = 6;
const MAX_VISITS = 400;
/** An execution with no alarm is still visited this often, in case it later sets one that gets lost. */
const IDLE_MS = 7 * 86_400_000;

/**
 * Visits the executions whose alarm should have fired by now. A visit loads the object, which does what is due and
 * sets its alarm again. It never throws.
 */
export async function sweep(env: Env, now: number): Promise<void> {
  try {
    const ids = await listForSweep(env.DB, now, now - (retentionMs(env) ?? now) - SWEEP_GRACE_MS, MAX_VISITS);
    const visits = await pLimit(AT_ONCE).map(ids, (id) => visit(env, id, now));
    await putOffSweeps(env.DB, visits);
  } catch (error) {
    logFault("sweep failed", error);
  }
}

async function visit(env: Env, id: string, now: number): Promise<{ id: string; sweepAt: number }> {
  try {
    const found = await executionAt(env, id).checkAlarm();
    if (!found) await unindexExecution(env.DB, id, Number.MAX_SAFE_INTEGER);
    return { id, sweepAt: (found?.alarmAt ?? now + IDLE_MS) + SWEEP_GRACE_MS };
  } catch (error) {
    logFault("visit failed", error, { execution: id });
    return { id, sweepAt: now + SWEEP_GRACE_MS };
  }
}
