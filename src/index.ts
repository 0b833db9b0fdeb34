import { sweep } from "./execution/index/sweep.ts";
import type { Env } from "./platform/env.ts";
import { app } from "./server/app.ts";
import { rearmSchedules } from "./triggers/schedules/schedules.ts";

export { ExecutionObject } from "./execution/execution-object.ts";
export { ScheduleObject } from "./triggers/schedules/schedule-object.ts";

export default {
  fetch: app.fetch,
  async scheduled({ scheduledTime }, env): Promise<void> {
    if (env.ONE_OFF) return;
    await sweep(env, scheduledTime);
    await rearmSchedules(env);
  },
} satisfies ExportedHandler<Env>;
