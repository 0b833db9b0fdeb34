/** What executions share has one owner, a Durable Object of its own. These are the requests that owners take. */

import type { PlaceRequest } from "../admission/protocol.ts";
import type { MemoryRequest } from "../memory/protocol.ts";
import type { KeyedWaitRequest } from "../waits/keyed-protocol.ts";

/** A request is stored in the outbox, so it is small. `binding` names the namespace of its owner. */
export type OwnerRequest = MemoryRequest | KeyedWaitRequest | PlaceRequest;

export interface OwnerMessage<Request = OwnerRequest> {
  executionId: string;
  /** An id can be used again after retention. This tells such executions apart. */
  createdAt: number;
  /** It grows with each message of the execution, and a repeated message has the same. */
  number: number;
  request: Request;
}

export interface Owner<Request = OwnerRequest, Reply = unknown> {
  /** A message arrives at least once, so a repeat must do nothing twice. */
  receive(message: OwnerMessage<Request>): Promise<Reply>;
}
