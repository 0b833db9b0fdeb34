import { describeInputRequest, type InputRequest } from "../../basics/describe-input-request.ts";
import { listOf } from "../../basics/json.ts";
import type { Answer } from "./read-answer.ts";

/**
 * A 2025 tool may send requests while its call is open, and the client refuses them. If the call then fails, the tool
 * seldom says what it had wanted, so this adds it.
 */
export function nameUnmetRequests(answer: Answer, requests: InputRequest[]): Answer {
  const wanted = requests.filter(({ method }) => method !== "ping").at(-1);
  if (!wanted) return answer;
  const text = describeInputRequest(wanted);
  if ("error" in answer) return { ...answer, error: { ...answer.error, message: `${answer.error.message}. ${text}` } };
  if (answer.result.isError !== true) return answer;
  return {
    ...answer,
    result: { ...answer.result, content: [...listOf(answer.result.content), { type: "text", text }] },
  };
}
