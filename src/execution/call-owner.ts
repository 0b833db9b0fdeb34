import type { Owner, OwnerMessage } from "../engine/owners/requests.ts";
import type { Env } from "../platform/env.ts";

/** An owner calls executions only from its alarm, so this call ends its chain and counts no hop. */
export function callOwner(env: Env, name: string, message: OwnerMessage): Promise<unknown> {
  return (env[message.request.binding].getByName(name) as unknown as Owner).receive(message);
}
