import { inspect, shorten } from "./inspect.ts";

/** What stack traces call the user's source. */
export const USER_FILE = "step.ts";

/** An error raised by the sandbox and not by the user's code, so it is shown without a name or a line. */
export class Refusal extends Error {}

/** Whatever the code threw, as a message: "RangeError: too many seats (line 3)". */
export function describeError(thrown: unknown): string {
  if (thrown instanceof Refusal) return shorten(thrown.message);
  if (!(thrown instanceof Error)) return `The code threw ${thrown === "" ? '""' : shorten(inspect(thrown))}`;
  const line = new RegExp(`${USER_FILE}:(\\d+)`).exec(String(thrown.stack))?.[1];
  const text = thrown.message === "" ? `${thrown.name} with no message` : `${thrown.name}: ${inspect(thrown.message)}`;
  return shorten(text).replaceAll("\0", "\\0") + (line ? ` (line ${line})` : "");
}
