import { type CallToolResult, type InputRequiredResult, isInputRequiredResult } from "@modelcontextprotocol/client";
import { describeElicitation } from "../../basics/describe-rpc-error.ts";
import { untilAborted } from "../../basics/until-aborted.ts";
import { ConnectionError } from "../connection-error.ts";

/** The parameters that a call adds when it is repeated after `input_required`. */
interface Answers {
  requestState?: string;
  inputResponses?: Record<string, { action: "decline" }>;
}

const MAX_ROUNDS = 5;
/** An `input_required` with no question means that the server is busy, so the next call waits this long. */
const PAUSE_MS = 250;

const CANNOT_GIVE_INPUT =
  "The tool asks for more input (input_required), and nobody is there to give it. Pass all it needs as arguments.";

/**
 * Calls until a tool gives its result. One that answers `input_required` has not run yet, so it is called again with
 * its state, and with every question declined.
 */
export async function callUntilComplete(
  call: (answers: Answers) => Promise<CallToolResult | InputRequiredResult>,
  quote: (text: string) => string,
  signal: AbortSignal,
): Promise<CallToolResult> {
  let answers: Answers = {};
  for (let round = 1; ; round++) {
    const result = await call(answers);
    if (!isInputRequiredResult(result)) return result;
    const requests = Object.values(result.inputRequests ?? {});
    const questions = requests.filter((request) => request.method === "elicitation/create");
    // Only an elicitation can be declined: sampling and roots have no such answer.
    if (round === MAX_ROUNDS || questions.length < requests.length) {
      const asked = quote(questions.map(({ params }) => describeElicitation(params)).join("; "));
      throw new ConnectionError(asked ? `${CANNOT_GIVE_INPUT} It asks: ${asked}` : CANNOT_GIVE_INPUT, {
        rejected: true,
      });
    }
    answers = { requestState: result.requestState, inputResponses: declineAll(result) };
    if (!answers.inputResponses) await untilAborted(new Promise((resolve) => setTimeout(resolve, PAUSE_MS)), signal);
  }
}

function declineAll({ inputRequests = {} }: InputRequiredResult): Answers["inputResponses"] {
  const keys = Object.keys(inputRequests);
  return keys.length === 0 ? undefined : Object.fromEntries(keys.map((key) => [key, { action: "decline" }]));
}
