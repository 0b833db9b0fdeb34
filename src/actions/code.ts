import { LIMITS, serialize } from "../language/limits.ts";
import type { CodeAction } from "../language/schema/action.ts";
import type { LogLine, Sandbox } from "../sandbox/sandbox.ts";

export type Computed = ({ value: unknown } | { error: string }) & { logs: LogLine[]; workMs: number };

/** @throws ValueError if the input is past a limit. */
export function runCode(
  sandbox: Sandbox,
  { code }: CodeAction,
  { input, timeoutMs, seed }: { input: unknown; timeoutMs: number; seed: string },
): Computed {
  const inputJson = serialize(input, "The input");
  const result = sandbox.run({
    source: code,
    inputJson,
    now: Date.now(),
    seed,
    timeoutMs,
    maxOutputBytes: LIMITS.valueBytes,
  });
  const { logs, workMs } = result;
  return result.ok ? { value: JSON.parse(result.json), logs, workMs } : { error: result.error, logs, workMs };
}
