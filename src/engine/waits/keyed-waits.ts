/** A signal step with a `key` is registered with the mailbox of its name and key for as long as it waits. */
import { resolve, type Scope } from "../../language/references/resolve.ts";
import type { ActionOf } from "../../language/schema/action.ts";
import { readSignalKey } from "../../language/signals/signal-key.ts";
import { sendToOwner } from "../owners/owners.ts";
import type { State } from "../state/state.ts";
import { type KeyedWait, keyedWaitOf, type Task } from "../state/task.ts";
import { mailboxName } from "./keyed-protocol.ts";

/** @throws ValueError */
export function signalKeyOf({ key }: ActionOf<"signal">, scope: Scope): string | undefined {
  return key === undefined ? undefined : readSignalKey(resolve(key, scope));
}

/** A dry run is not registered, since it would use up a signal that is meant for a real one. @throws ValueError */
export function openKeyedWait(
  state: State,
  task: Task,
  action: ActionOf<"signal">,
  scope: Scope,
): KeyedWait | undefined {
  const key = signalKeyOf(action, scope);
  if (key === undefined || state.snapshot.mocks) return undefined;
  // A later step, round or attempt must not take again what this execution has taken.
  let after = 0;
  for (const { name, keyed } of state.signals)
    if (name === action.signalName && keyed?.key === key) after = Math.max(after, keyed.serial);
  const mailbox = mailboxName(action.signalName, key);
  const request = { binding: "SIGNALS", type: "open", taskId: task.id, after } as const;
  return { mailbox, ticket: sendToOwner(state, mailbox, request, task.id) };
}

export function closeKeyedWait(state: State, task: Task): void {
  const wait = keyedWaitOf(task);
  if (wait) sendToOwner(state, wait.mailbox, { binding: "SIGNALS", type: "close", ticket: wait.ticket });
}
