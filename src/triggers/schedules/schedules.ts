import pLimit from "p-limit";
import type { JsonObject } from "../../basics/json.ts";
import type { Env } from "../../platform/env.ts";
import { logFault } from "../../platform/log.ts";
import type { Entity } from "../../store/collections/collection.ts";
import { activeScheduleOf, listScheduled } from "../../store/collections/workflows.ts";
import type { ScheduleObject } from "./schedule-object.ts";

const AT_ONCE = 6;

/** Arms the schedule of a workflow that was just saved, if it has one. It never throws. */
export async function armSchedule(saved: Entity<JsonObject>, env: Env): Promise<void> {
  if (activeScheduleOf(saved)) await arm(env, saved.id);
}

/** Arms every schedule that D1 holds, which makes up for a failed call to `arm` or a lost alarm. It never throws. */
export async function rearmSchedules(env: Env): Promise<void> {
  try {
    await pLimit(AT_ONCE).map(await listScheduled(env.DB), (id) => arm(env, id));
  } catch (error) {
    logFault("schedules not listed", error);
  }
}

async function arm(env: Env, workflowId: string): Promise<void> {
  if (env.ONE_OFF) return;
  try {
    await (env.SCHEDULES.getByName(workflowId) as DurableObjectStub<ScheduleObject>).arm(workflowId);
  } catch (error) {
    logFault("schedule not armed", error);
  }
}
