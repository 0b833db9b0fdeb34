import { MB } from "../../basics/bytes.ts";
import { explainFetchLimit } from "../../basics/cloudflare-fetch-limits.ts";
import { type JsonObject, shorten } from "../../basics/json.ts";
import { USER_AGENT } from "../../basics/user-agent.ts";
import { readText } from "../../connections/transport/read-reply.ts";
import { ActionError } from "../../language/actions/action-error.ts";
import { outboundFetch } from "../../platform/outbound.ts";
import type { Call } from "../performer.ts";
import { explainRefusal, type Quote, whyNoAnswer } from "./explain-failure.ts";
import { type Completion, readCompletion } from "./read-completion.ts";

const MAX_QUOTE_LENGTH = 1000;

/**
 * Posts a chat completion request, and gives a reply that is a whole answer. It asks for a stream, because Cloudflare
 * ends a request that is silent for about two minutes.
 * @throws ActionError
 */
export async function requestCompletion(
  url: URL,
  request: { headers: Headers; body: JsonObject },
  { signal, mask }: Pick<Call, "signal" | "mask">,
): Promise<Completion> {
  const quote: Quote = (text) => shorten(mask(text).replace(/\s+/g, " ").trim(), MAX_QUOTE_LENGTH);
  const headers = new Headers(request.headers);
  headers.set("user-agent", USER_AGENT);

  async function post(body: JsonObject): Promise<Response> {
    const response = await outboundFetch(url, { method: "POST", headers, body: JSON.stringify(body), signal }).catch(
      (error) => {
        const advice = ["Check MODEL_BASE_URL.", explainFetchLimit(url)].join(" ").trim();
        throw new ActionError(`The request to the model failed: ${quote(String(error?.message ?? error))} ${advice}`);
      },
    );
    if (response.ok) return response;
    const complaint = await readText(response, { maxResultBytes: MB, signal });
    const adapted = (response.status === 400 || response.status === 422) && adapt(body, complaint);
    if (adapted) return post(adapted);
    throw explainRefusal(url, response, complaint, quote);
  }

  const response = await post({ ...request.body, stream: true, stream_options: { include_usage: true } });
  const completion = await readCompletion(response, signal);
  const problem = whyNoAnswer(completion, quote);
  if (problem) throw new ActionError(problem);
  return completion;
}

/** The request without a field that the endpoint has complained of, if it can do without. */
function adapt(body: JsonObject, complaint: string): JsonObject | undefined {
  // OpenAI's reasoning models know this limit by another name, which many other endpoints do not.
  if (body.max_tokens && complaint.includes("max_completion_tokens")) {
    return { ...body, max_tokens: undefined, max_completion_tokens: body.max_tokens };
  }
  // A stream without `stream_options` may carry no usage, so both go.
  if (body.stream && /\bstream|include_usage/i.test(complaint)) {
    return { ...body, stream: undefined, stream_options: undefined };
  }
  return undefined;
}
