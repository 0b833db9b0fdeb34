import { type CallToolResult, type InputRequiredResult, isInputRequiredResult } from "@modelcontextprotocol/client";
import { ConnectionError } from "./connection-error.ts";
import { untilAborted } from "./until-aborted.ts";

/** What a repeated call adds to the first. */
interface Answers {
  requestState?: string;
  inputResponses?: Record<string, { action: "decline" }>;
}

const MAX_ROUNDS = 5;
/** A server that asks nothing and only wants to be called again is busy. */
const PAUSE_MS = 250;

const NOBODY_THERE =
  "The tool asks for more input (input_required), and nobody is there to give it. Pass all it needs as arguments.";

/**
 * Calls until a tool gives its result. One that answers `input_required` has not run yet, so it is called again with
 * its state, and with every question declined.
 */
export async function pressOn(
  call: (answers: Answers) => Promise<CallToolResult | InputRequiredResult>,
  signal: AbortSignal,
): Promise<CallToolResult> {
  let answers: Answers = {};
  for (let round = 1; ; round++) {
    const result = await call(answers);
    if (!isInputRequiredResult(result)) return result;
    if (round === MAX_ROUNDS) throw new ConnectionError(NOBODY_THERE);
    answers = { requestState: result.requestState, inputResponses: declineAll(result) };
    if (!answers.inputResponses) await untilAborted(new Promise((resolve) => setTimeout(resolve, PAUSE_MS)), signal);
  }
}

/** Only an elicitation can be declined: sampling and roots have no such answer. */
function declineAll({ inputRequests = {} }: InputRequiredResult): Answers["inputResponses"] {
  const requests = Object.entries(inputRequests);
  if (requests.length === 0) return undefined;
  if (requests.some(([, { method }]) => method !== "elicitation/create")) throw new ConnectionError(NOBODY_THERE);
  return Object.fromEntries(requests.map(([key]) => [key, { action: "decline" }]));
}
