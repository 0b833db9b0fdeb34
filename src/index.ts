import type { Env } from "./execution/env.ts";
import { rearmSchedules } from "./execution/schedules.ts";
import { sweep } from "./execution/sweep.ts";
import { app } from "./server/app.ts";

export { ExecutionObject } from "./execution/execution-object.ts";
export { ScheduleObject } from "./execution/schedule-object.ts";

export default {
  fetch: app.fetch,
  async scheduled({ scheduledTime }, env): Promise<void> {
    if (env.ONE_OFF) return;
    await sweep(env, scheduledTime);
    await rearmSchedules(env);
  },
} satisfies ExportedHandler<Env>;
