import { Refusal } from "../basics/refusal.ts";
import { listNames } from "../language/nearest.ts";
import { maySend } from "../language/signals/allowed-signals.ts";
import { type Access, permissionsOf } from "./roles.ts";

/** Whether a caller may answer a signal step. `approval` tells whether the step is a gate. */
export function mayAnswer(access: Access, step: { signalName: string; approval: boolean }): boolean {
  return maySend({ permissions: permissionsOf(access), signals: access.signals }, step);
}

/**
 * Which steps may take this signal from this caller: only gates, only the others, or (`undefined`) all.
 * @throws Refusal if none may.
 */
export function signalScopeOf(access: Access, signalName: string): "gates" | "others" | undefined {
  const atGates = mayAnswer(access, { signalName, approval: true });
  const atOthers = mayAnswer(access, { signalName, approval: false });
  if (atGates) return atOthers ? undefined : "gates";
  if (atOthers) return "others";
  const listed = access.signals?.length ? `It may send only: ${listNames(access.signals)}.` : "Its list is empty.";
  throw new Refusal("forbidden", `"${signalName}" is not among the signals of this key. ${listed}`);
}
