/** How a performer says that its call cannot finish yet. The call is made again later, within the same attempt. */
import type { JsonObject } from "../../basics/json.ts";
import { RejectedError } from "./action-error.ts";

/** What a call waits for. It is plain JSON, since it may come from another object. */
export type Suspension =
  /** A new sign-in to a connection. */
  | { on: "authorization"; connectionId: string }
  /** Its turn at a connection that has limits. With `delayMs`, it asks again by itself after that long. */
  | { on: "permit"; connectionId: string; reason?: string; delayMs?: number }
  /** The end of work that the server has taken on. */
  | { on: "poll"; delayMs: number; continuation: Continuation }
  /** The answer to a tool's question. */
  | { on: "answer"; question: ToolQuestion; continuation: Continuation };

/** The task that makes a call, by which it can be woken. */
export interface Caller {
  executionId: string;
  taskId: string;
}

/** What a performer needs to go on where it stopped. It is stored. */
export interface Continuation {
  /** The server holds work for the call, which must be cancelled if the call is given up. */
  remote?: boolean;
  data: JsonObject;
}

export interface ToolQuestion {
  toolName: string;
  message: string;
  /** What the answer must fit. */
  schema?: JsonObject;
  /** A page that the person is to visit before they answer. */
  url?: string;
}

export type ToolAnswer = { action: "accept"; content?: JsonObject } | { action: "decline" };

/** What a call is given when it goes on. */
export interface Resumption {
  continuation: Continuation;
  answer?: ToolAnswer;
}

/** What a tool says of how far it has got. */
export interface ToolProgress {
  progress?: number;
  total?: number;
  message?: string;
}

/** Thrown to suspend a call. Outside an execution nothing can wait, and it is a failure with this message. */
export class Suspended extends RejectedError {
  readonly suspension: Suspension;

  constructor(suspension: Suspension, message = "The call cannot finish yet.") {
    super(message);
    this.suspension = suspension;
  }
}

/** A connection's grant has died, and the call was not run. */
export class AuthorizationRequired extends Suspended {
  constructor(connectionId: string, message = `Connection "${connectionId}": Its sign-in has ended. Sign in again.`) {
    super({ on: "authorization", connectionId }, message);
  }
}
