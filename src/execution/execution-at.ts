import type { Env } from "./env.ts";
import type { ExecutionObject } from "./execution-object.ts";

/** The object's own signatures: the types that RPC derives from them cannot carry `unknown`. */
export type ExecutionStub = Omit<ExecutionObject, keyof Rpc.DurableObjectBranded | "alarm" | "fetch" | "connect">;

export function executionAt(env: Env, id: string): ExecutionStub {
  return env.EXECUTIONS.getByName(id) as unknown as ExecutionStub;
}
