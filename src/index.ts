import { ConnectionObject as BaseConnectionObject } from "./connections/object/connection-object.ts";
import { executionAt } from "./execution/execution-at.ts";
import { ExecutionObject as BaseExecutionObject } from "./execution/execution-object.ts";
import { sweep } from "./execution/index/sweep.ts";
import type { Env } from "./platform/env.ts";
import { app } from "./server/app.ts";
import { rearmSchedules } from "./triggers/schedules/schedules.ts";
import { startChild } from "./triggers/start-child.ts";

export { FetchRelayObject } from "./execution/outbound/fetch-relay-object.ts";
export { MemoryObject } from "./owners/memory/memory-object.ts";
export { PlacesObject } from "./owners/places/places-object.ts";
export { SignalObject } from "./owners/signals/signal-object.ts";
export { ScheduleObject } from "./triggers/schedules/schedule-object.ts";
export { DeliveryLogObject } from "./triggers/webhooks/delivery-log-object.ts";

/** An execution starts its children through triggers/, which it may not import, so the two are joined here. */
export class ExecutionObject extends BaseExecutionObject {
  constructor(ctx: DurableObjectState, env: Env) {
    super(ctx, env, startChild);
  }
}

/** A connection wakes the executions that wait for it, which it may not import either. */
export class ConnectionObject extends BaseConnectionObject {
  constructor(ctx: DurableObjectState, env: Env) {
    super(ctx, env, async (id, event) => (await executionAt(env, id, (call) => call(1)).send(event))?.success === true);
  }
}

export default {
  fetch: app.fetch,
  async scheduled({ scheduledTime }, env): Promise<void> {
    if (env.ONE_OFF) return;
    await sweep(env, scheduledTime);
    await rearmSchedules(env);
  },
} satisfies ExportedHandler<Env>;
