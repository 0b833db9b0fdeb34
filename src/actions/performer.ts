import type { JsonObject } from "../basics/json.ts";
import type { ToolResolver } from "../connections/tool-resolver.ts";
import type { Caller, Resumption, ToolProgress } from "../language/actions/suspension.ts";
import type { Conversation } from "../language/conversation.ts";
import type { Segment } from "../language/references/resolve.ts";
import type { Env } from "../platform/env.ts";
import type { LogLine, Sandbox } from "../sandbox/sandbox.ts";

/** The performing half of a kind of action that reaches outside. */
export interface CallPerformer<A> {
  /**
   * Makes one attempt, and gives its output.
   * @throws ActionError to fail the attempt, ValueError to fail the step with no retry, or Suspended to go on later.
   */
  perform(action: A, call: Call, context: CallContext): Promise<unknown>;
  /** Why a server with these settings cannot perform it. Saving a workflow warns of this. */
  whyUnavailable?(env: Env): string | undefined;
}

/** The performing half of a kind of action that runs in the sandbox. It is synchronous, so that many share a commit. */
export interface SandboxPerformer<A> {
  /** @throws ValueError to fail the step with no retry. */
  compute(action: A, computation: Computation, sandbox: Sandbox): Computed;
}

interface Computation {
  input: unknown;
  timeoutMs: number;
  /** Makes `Math.random` give the same numbers in every attempt. */
  seed: string;
  /** Does the same for `crypto`, from what no viewer knows. A server without `ENCRYPTION_KEY` has none. */
  secretSeed?: string;
}

type Computed = ({ value: unknown } | { error: string }) & { logs: LogLine[]; workMs: number };

/** What a call may use of the server and of its execution. */
export interface CallContext {
  env: Env;
  /** Finds tools behind a gateway, by default that of the step. */
  toolResolver(gatewayId?: string): ToolResolver;
  /** Set for a request to a model, and for a tool call that a model asked for. */
  dialogue?: { conversation: Conversation; outputSchema?: JsonObject };
}

/** One attempt of an action that reaches outside. */
export interface Call {
  input: unknown;
  /** The action's template field, such as `url`, with its references read. */
  segments: Segment[];
  /** Aborts when the attempt has timed out. */
  signal: AbortSignal;
  timeoutMs: number;
  /** Stops the clock of the timeout, until the function that it returns is called. */
  pauseTimeout(): () => void;
  idempotencyKey: string;
  caller: Caller;
  /** Set if the call was suspended with a continuation, and goes on. */
  resumption?: Resumption;
  onProgress?(progress: ToolProgress): void;
  /** Masks secrets in text that is about to be cut: half a secret would not be recognised later. */
  mask(text: string): string;
  /**
   * Records that the call is about to be made. Call it last before reaching outside: after a crash from then on, the
   * outcome is unknown, and `effect` decides whether the call may be repeated. Throws if the step has been closed.
   */
  begin(effect: "reads" | "idempotent" | "writes"): void;
}
