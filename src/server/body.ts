import { formatBytes } from "../basics/bytes.ts";
import { parseExactJson } from "../basics/exact-json/parse-exact-json.ts";
import { describeType, isObject, type JsonObject } from "../basics/json.ts";
import { Refusal } from "../basics/refusal.ts";
import { decodeText } from "../formats/decode-text.ts";
import { LIMITS } from "../language/limits.ts";

export async function readText(request: Request): Promise<string> {
  return decodeText(await readBytes(request)).text;
}

/** A request's body. One that is too large is refused before it is held in memory. */
export async function readBytes(request: Request): Promise<Uint8Array> {
  const declared = Number(request.headers.get("content-length"));
  if (declared > LIMITS.requestBytes) throw tooLarge(formatBytes(declared));
  // A body cannot exceed its Content-Length, so only one without that header is counted as it arrives.
  const body = declared > 0 ? request : await gather(request);
  return new Uint8Array(await body.arrayBuffer());
}

async function gather(request: Request): Promise<Blob> {
  const chunks: Uint8Array[] = [];
  let bytes = 0;
  for await (const chunk of request.body ?? []) {
    bytes += chunk.byteLength;
    if (bytes > LIMITS.requestBytes) throw tooLarge(`over ${formatBytes(bytes)}`);
    chunks.push(chunk);
  }
  return new Blob(chunks);
}

/** A body that is a JSON object. An empty one is `{}`. */
export async function readArguments(request: Request): Promise<JsonObject> {
  const text = await readText(request);
  const body = text.trim() === "" ? {} : parseJson(text);
  if (isObject(body)) return body;
  throw new Refusal("invalid", `The body is ${describeType(body)}. Send a JSON object.`);
}

/** An integer beyond 2^53 becomes a string of its digits. @throws Refusal */
export function parseJson(text: string, what = "The body"): unknown {
  try {
    return parseExactJson(text);
  } catch (error) {
    // The parser quotes the text, which may hold a secret, so only its position is passed on.
    const place = String(error).match(/line \d+ column \d+/)?.[0];
    throw new Refusal(
      "invalid",
      `${what} is not valid JSON${place ? ` (${place})` : ""}. Check its quotes, commas and brackets.`,
    );
  }
}

function tooLarge(size: string): Refusal {
  return new Refusal("too_large", `The request body is ${size}; the limit is ${formatBytes(LIMITS.requestBytes)}.`);
}
