import type { Services } from "../services/services.ts";

type Host = (name: string, text: string, buffer?: ArrayBuffer) => string | ArrayBuffer;
type Reply<Value> = { value: Value } | { error: { name: string; message: string } };

// Captured before the user's code can replace them.
const { parse, stringify } = JSON;
const ERRORS: Record<string, ErrorConstructor> = { TypeError, RangeError };

let host: Host;

export function connect(hostFunction: Host): void {
  host = hostFunction;
}

export function sendOutput(chunk: string): void {
  host("output", chunk);
}

/** Calls a service of the host, and throws here what it threw there. */
export function ask<Name extends keyof Services>(
  name: Name,
  values: Parameters<Services[Name]>,
  buffer?: ArrayBuffer,
): ReturnType<Services[Name]> {
  type Result = ReturnType<Services[Name]>;
  // Serialized one by one, so that a `toJSON` added to Array.prototype cannot change what the host receives.
  let json = "";
  for (let index = 0; index < values.length; index++) json += (index ? "," : "") + stringify(values[index]);
  const answer = host(name, `[${json}]`, buffer);
  if (typeof answer !== "string") return new Uint8Array(answer) as Result;
  const reply: Reply<Result> = parse(answer);
  if ("value" in reply) return reply.value;
  throw Object.assign(new (ERRORS[reply.error.name] ?? Error)(reply.error.message), { name: reply.error.name });
}
