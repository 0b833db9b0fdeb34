import { LIMITS, serialize } from "../../language/limits.ts";
import type { SandboxPerformer } from "../performer.ts";
import type { CodeAction } from "./definition.ts";

export const code: SandboxPerformer<CodeAction> = {
  compute(action, { input, timeoutMs, seed, secretSeed }, sandbox) {
    const result = sandbox.run({
      source: action.code,
      inputJson: serialize(input, "The input"),
      now: Date.now(),
      seed,
      secretSeed,
      timeoutMs,
      maxOutputBytes: LIMITS.valueBytes,
    });
    const { logs, workMs } = result;
    return result.ok ? { value: JSON.parse(result.json), logs, workMs } : { error: result.error, logs, workMs };
  },
};
