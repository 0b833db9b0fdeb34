/** What a key may do, as far as signals are concerned. */
export interface SignalRights {
  permissions: readonly string[];
  /** The only signals that it may send. */
  signals?: readonly string[] | null;
}

/**
 * Whether a key may answer a signal step. A list of signals takes the place of the role for plain steps, and only
 * narrows it for gates. The server enforces this, and the console chooses its buttons by it.
 */
export function maySend(
  { permissions, signals }: SignalRights,
  { signalName, approval }: { signalName: string; approval: boolean },
): boolean {
  if (signals && !signals.includes(signalName)) return false;
  return approval ? permissions.includes("approve") : Boolean(signals) || permissions.includes("run");
}
