import { Refusal } from "../../basics/refusal.ts";
import { mailboxName, type SignalReceiver } from "../../engine/waits/keyed-protocol.ts";
import { serialize } from "../../language/limits.ts";
import { readSignalKey } from "../../language/signals/signal-key.ts";
import type { Env } from "../../platform/env.ts";

interface KeyedSignal {
  name: string;
  key: unknown;
  payload: unknown;
  /** The payload came from a form, so its strings may stand for numbers and booleans. */
  fromForm?: boolean;
  by: string;
  /** A repeat with the same one, under the same name and key, is not delivered again. */
  idempotencyKey?: string;
}

/**
 * Sends a signal to the steps that wait under its name and key. It is stored when this returns, and delivered after.
 * @throws ValueError for a bad key or payload, and Refusal if too much is kept under the key.
 */
export async function sendKeyedSignal(
  env: Env,
  { name, key: given, payload, ...rest }: KeyedSignal,
): Promise<{ signalId: string; waits: number; duplicate: boolean }> {
  const key = readSignalKey(given);
  const payloadJson = serialize(payload, "The payload");
  const mailbox = env.SIGNALS.getByName(mailboxName(name, key)) as unknown as SignalReceiver;
  const sent = await mailbox.send({ name, key, payloadJson, ...rest });
  if ("refusal" in sent) throw new Refusal("conflict", sent.refusal);
  return { signalId: `${name}:${key}:${sent.serial}`, waits: sent.waits, duplicate: sent.duplicate };
}
