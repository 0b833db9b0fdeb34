import { memoryNameOf } from "../../engine/memory/protocol.ts";
import type { Env } from "../../platform/env.ts";
import type { MemoryObject } from "./memory-object.ts";

export function memoryAt(env: Env, workflowId: string): Pick<MemoryObject, "view" | "reset" | "erase"> {
  return env.MEMORY.getByName(memoryNameOf(workflowId)) as unknown as MemoryObject;
}
