import type { MeshToken } from "../access/identity/mesh-token.ts";
import type { OutsideEvent, SubmitEvent, Verdict } from "../engine/events.ts";
import type { NewExecution } from "../engine/scheduling/starting.ts";
import type { Question } from "../engine/waits/questions.ts";
import type { Wait } from "../language/signals/wait.ts";
import type { Env } from "../platform/env.ts";
import type { Hop } from "./hops.ts";
import type { Details, SnapshotView } from "./views/details.ts";
import type { Progress } from "./views/progress.ts";
import type { Status } from "./views/status.ts";
import type { StepResult } from "./views/step-result.ts";
import type { WaitView } from "./views/wait.ts";

/**
 * What an execution's object can be asked. Every method but `start` answers `undefined` if there is no execution under
 * the id. During a deploy old and new code call each other, so a method keeps its name and its arguments.
 */
export interface ExecutionStub {
  /** Starts the execution, unless it exists already. Answers `undefined` if it exists with another input. */
  start(request: NewExecution, options: WaitOptions, meshToken?: MeshToken): Promise<Status | undefined>;
  renewMeshPass(meshToken: MeshToken): Promise<void>;
  wait(options: WaitOptions): Promise<Status | undefined>;
  send(event: OutsideEvent): Promise<Verdict | undefined>;
  /** Takes a parent's request to run or to roll back. */
  obey(event: OutsideEvent, parentCreatedAt: number, meshToken?: MeshToken): Promise<Verdict | undefined>;
  /** Answers the status that follows, or a refusal: `verify` may take a while to turn a result down. */
  submit(event: SubmitEvent, options: WaitOptions): Promise<Status | Verdict | undefined>;
  details(): Promise<Details | undefined>;
  openQuestions(): Promise<OpenQuestions | undefined>;
  /** A child asks this of its parent before it erases itself. */
  lifespan(): Promise<Lifespan | undefined>;
  snapshot(): Promise<SnapshotView | undefined>;
  lookAt(wait: Wait): Promise<WaitView | undefined>;
  stepResult(stepId: string): Promise<StepResult | { missing: string } | undefined>;
  /** For the sweep: does what is due, and sets the alarm again if it was lost. */
  checkAlarm(): Promise<{ alarmAt?: number } | undefined>;
}

/** How long a caller waits for an execution to settle, and where progress is reported meanwhile. */
export interface WaitOptions {
  waitMs: number;
  onProgress?: (progress: Progress) => void;
}

/** An execution's own questions, and then the ids of children that have more. */
export type OpenQuestions = (Question | string)[];

export interface Lifespan {
  createdAt: number;
  /** The execution is not erased before this time. */
  keptUntil: number;
}

export type Methods = Record<string, (...args: unknown[]) => Promise<unknown>>;

const RETRY_DELAYS_MS = [50, 250, 1000];

/**
 * An execution's object. A deploy or a move between machines breaks calls in flight, and marks the error `retryable`:
 * such a call is made again on a new stub, if making it twice is harmless. An overloaded object is not retried.
 * An object that calls another gives `hop`, which counts the call.
 */
export function executionAt(env: Env, id: string, hop?: Hop): ExecutionStub {
  const invoke = async (method: string, args: unknown[]): Promise<unknown> =>
    (env.EXECUTIONS.getByName(id) as unknown as Methods)[method]?.(...args);
  const call = async (method: string, args: unknown[]): Promise<unknown> => {
    for (let tries = 0; ; tries++) {
      try {
        return await (hop ? hop((hops) => invoke("relay", [hops, method, args])) : invoke(method, args));
      } catch (error) {
        const { retryable, overloaded } = Object(error) as { retryable?: boolean; overloaded?: boolean };
        const delayMs = RETRY_DELAYS_MS[tries];
        if (!retryable || overloaded || delayMs === undefined || !isRepeatable(method, args[0])) throw error;
        await scheduler.wait(delayMs);
      }
    }
  };
  // No `then`, or awaiting a stub would call the object.
  const get = (_: object, method: string): unknown =>
    method === "then" ? undefined : (...args: unknown[]) => call(method, args);
  return new Proxy({}, { get }) as ExecutionStub;
}

/** Reads and starts are safe to repeat, and of the events only a signal with a key. The outbox has its own retries. */
function isRepeatable(method: string, event: unknown): boolean {
  return method === "send" ? Boolean(Object(event).idempotencyKey) : method !== "submit";
}
