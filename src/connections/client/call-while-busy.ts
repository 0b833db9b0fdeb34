import { type CallToolResult, type InputRequiredResult, isInputRequiredResult } from "@modelcontextprotocol/client";
import { untilAborted } from "../../basics/until-aborted.ts";
import { ConnectionError } from "../connection-error.ts";

type Reply = CallToolResult | InputRequiredResult;

const MAX_ROUNDS = 5;
const PAUSE_MS = 250;

/** An `input_required` with no question means that the server is busy, so the call is made again with its state. */
export async function callWhileBusy(
  call: (again?: { requestState?: string; inputResponses: undefined }) => Promise<Reply>,
  signal: AbortSignal,
): Promise<Reply> {
  let reply = await call();
  for (let round = 1; isInputRequiredResult(reply) && Object.keys(reply.inputRequests ?? {}).length === 0; round++) {
    if (round === MAX_ROUNDS) {
      const message = `The tool asks for more input (input_required) ${round} times in a row, and never says which.`;
      throw new ConnectionError(message, { rejected: true });
    }
    await untilAborted(new Promise((resolve) => setTimeout(resolve, PAUSE_MS)), signal);
    reply = await call({ requestState: reply.requestState, inputResponses: undefined });
  }
  return reply;
}
