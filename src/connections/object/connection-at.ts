import type { Env } from "../../platform/env.ts";
import type { ConnectionObject } from "./connection-object.ts";

/** A connection's object. A stub that has thrown stays broken, so take a new one for each call. */
export function connectionAt(env: Env, id: string): DurableObjectStub<ConnectionObject> {
  return env.CONNECTIONS.getByName(id) as DurableObjectStub<ConnectionObject>;
}
