import type { Env } from "./execution/env.ts";
import { rearmSchedules } from "./execution/schedules.ts";
import { app } from "./server/app.ts";

export { ExecutionObject } from "./execution/execution-object.ts";
export { ScheduleObject } from "./execution/schedule-object.ts";

export default {
  fetch: app.fetch,
  async scheduled(_controller, env): Promise<void> {
    await rearmSchedules(env);
  },
} satisfies ExportedHandler<Env>;
