/**
 * The SDK's transports read with `JSON.parse`, which rounds an integer beyond 2^53. This file quotes such integers
 * first.
 */
import { ReadBuffer, STDIO_DEFAULT_MAX_BUFFER_SIZE } from "@modelcontextprotocol/client";
import { parseExactJson } from "../../basics/exact-json/parse-exact-json.ts";
import { isObject } from "../../basics/json.ts";

const NEWLINE = 10;

/**
 * Turns integers beyond 2^53 into strings in a tool's structured result, as the Worker does when it parses
 * one. Any other message is left alone: a bound in a tool's schema must stay a number.
 */
export function quoteLongIntegers(json: string): string {
  if (!json.includes('"structuredContent"')) return json;
  try {
    const message = parseExactJson(json);
    const isResult = isObject(message) && isObject(message.result) && "structuredContent" in message.result;
    return isResult ? JSON.stringify(message) : json;
  } catch {
    return json;
  }
}

/** The SDK's buffer for a child's stdout, with each line passed through `quoteLongIntegers`. */
export class ExactReadBuffer extends ReadBuffer {
  #unfinished = Buffer.alloc(0);

  override append(chunk: Buffer): void {
    const bytes = Buffer.concat([this.#unfinished, chunk]);
    // A line that is too long is handed on as it is, for the SDK to refuse.
    const end = bytes.length > STDIO_DEFAULT_MAX_BUFFER_SIZE ? bytes.length : bytes.lastIndexOf(NEWLINE) + 1;
    this.#unfinished = bytes.subarray(end);
    super.append(Buffer.from(bytes.toString("utf8", 0, end).split("\n").map(quoteLongIntegers).join("\n")));
  }
}
