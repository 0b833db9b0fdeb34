import type { Event, Transition } from "../engine/events.ts";
import type { OwnerMessage } from "../engine/owners/requests.ts";
import type { ExecutionStatus } from "../engine/state/records.ts";
import type { State } from "../engine/state/state.ts";
import type { Env } from "../platform/env.ts";
import type { Alarm } from "./alarm.ts";
import type { Performer } from "./calls/performer.ts";
import type { ExecutionStub } from "./execution-at.ts";
import type { Hops } from "./hops.ts";
import type { ExecutionIndex } from "./index/execution-index.ts";
import type { ChildRequest, Delivery, RunnerContext } from "./runner-context.ts";
import type { Journal } from "./storage/journal.ts";

/** All that a runner reaches outside its memory, except the clock. The object gives real ones, the simulator fakes. */
export interface RunnerDependencies {
  env: Env;
  journal: Journal;
  storage: Pick<DurableObjectStorage, "sync" | "deleteAll">;
  alarm: Alarm;
  hops: Hops;
  index: ExecutionIndex;
  waitUntil(work: Promise<void>): void;
  executionAt(id: string): ExecutionStub;
  callOwner(name: string, message: OwnerMessage): Promise<unknown>;
  startChild(parent: RunnerContext, child: ChildRequest): Promise<Delivery>;
  /** Has the event `authorized` sent after the next sign-in. It answers false, and sends none, if no sign-in is needed. */
  notifyOnSignIn(connectionId: string, executionId: string): Promise<boolean>;
  createPerformer(context: RunnerContext): Performer;
  /** Is told of each event once its changes are written, and before its commands are carried out. */
  observe(applied: AppliedEvent): void;
}

export interface AppliedEvent {
  event: Event;
  transition: Transition;
  state: State;
  statusBefore: ExecutionStatus;
}
