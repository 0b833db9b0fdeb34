import { DurableObject } from "cloudflare:workers";
import type { MemoryReply, MemoryRequest } from "../../engine/memory/protocol.ts";
import type { Owner, OwnerMessage } from "../../engine/owners/requests.ts";
import type { Env } from "../../platform/env.ts";
import { type MemoryView, type Part, receive, reset, view } from "./rules.ts";

/** The Durable Object of one workflow's `state`, and of the items that its `onceBy` steps have claimed or done. */
export class MemoryObject extends DurableObject<Env> implements Owner<MemoryRequest, MemoryReply> {
  async receive(message: OwnerMessage<MemoryRequest>): Promise<MemoryReply> {
    const { storage } = this.ctx;
    return storage.transactionSync(() => receive(storage.kv, message, Date.now()));
  }

  async view(part: Part, limit: number): Promise<MemoryView> {
    return view(this.ctx.storage.kv, part, limit);
  }

  async reset(part: Part): Promise<{ state: number; items: number }> {
    const { storage } = this.ctx;
    return storage.transactionSync(() => reset(storage.kv, part));
  }

  async erase(): Promise<void> {
    await this.ctx.storage.deleteAll();
  }
}
