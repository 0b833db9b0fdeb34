/** The questions of a tool. It may ask several at once; they are put one by one, and answered together. */
import { byteLength, formatBytes } from "../../basics/bytes.ts";
import { describeInputRequest, type InputRequest } from "../../basics/describe-input-request.ts";
import { isObject } from "../../basics/json.ts";
import { ActionError, RejectedError } from "../../language/actions/action-error.ts";
import { type Resumption, Suspended, type ToolQuestion } from "../../language/actions/suspension.ts";
import type { Call } from "../performer.ts";
import { fromContinuation, type ToolContinuation, toContinuation } from "./continuation.ts";

const MAX_QUESTIONS = 50;
const MAX_QUESTION_BYTES = 64 * 1024;

/** Suspends the call until the first of these requests is answered, or fails it if one of them cannot be. */
export function ask(kept: ToolContinuation, requests: [key: string, request: InputRequest][], call: Call): never {
  // A call that asks has not run yet, but a task may have done part of its work.
  const Failure = kept.task ? ActionError : RejectedError;
  const asked = [...(kept.asked ?? []), ...requests.map(([key]) => key)];
  if (asked.length > MAX_QUESTIONS)
    throw new Failure(`The tool asked more than the limit of ${MAX_QUESTIONS} questions.`);
  const open = requests.map(([key, request]): [string, ToolQuestion] => {
    const question = questionOf(kept.toolName, request, call);
    if (typeof question === "string") throw new Failure(question);
    return [key, question];
  });
  throw suspendedOnFirst({ ...kept, asked, open, responses: undefined });
}

/** What a call goes on with, once all its questions have an answer. @throws Suspended while one has none. */
export function withAnswer({ continuation, answer }: Resumption): ToolContinuation {
  const kept = fromContinuation(continuation);
  const [first, ...open] = kept.open ?? [];
  if (!first || !answer) return kept;
  const next = { ...kept, open, responses: { ...kept.responses, [first[0]]: answer } };
  if (open.length > 0) throw suspendedOnFirst(next);
  return next;
}

function suspendedOnFirst(kept: ToolContinuation): Error {
  const question = kept.open?.[0]?.[1];
  if (!question) return new ActionError("The tool asks for more input (input_required), and does not say which.");
  return new Suspended({ on: "answer", question, continuation: toContinuation(kept) });
}

/** The question, or why the request cannot be one. */
function questionOf(toolName: string, request: InputRequest, { mask }: Call): ToolQuestion | string {
  if (!isObject(request)) return "The tool asks for more input (input_required), and does not say which.";
  const json = mask(JSON.stringify(request));
  const masked: InputRequest = JSON.parse(json);
  if (masked.method !== "elicitation/create") return describeInputRequest(masked);
  if (byteLength(json) > MAX_QUESTION_BYTES)
    return `The tool asked a question that is over the limit of ${formatBytes(MAX_QUESTION_BYTES)}.`;
  const { message = "", mode, url, requestedSchema } = masked.params ?? {};
  const asked = { toolName, message: String(message) };
  if (mode !== "url") return { ...asked, schema: isObject(requestedSchema) ? requestedSchema : { type: "object" } };
  const page = URL.parse(String(url));
  if (page?.protocol === "https:" || page?.protocol === "http:") return { ...asked, url: page.href };
  return `The tool asked its user to open something that is no web page: ${asked.message}`;
}
