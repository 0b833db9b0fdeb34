import type { JsonObject } from "../../basics/json.ts";
import { signOut, storedKey } from "./stored-key.ts";
import type { Results, ToolName } from "./types.ts";

/** The server was reached and said no, so asking again would not help. */
export class Refused extends Error {}

export class NotFound extends Refused {}

interface Options {
  signal?: AbortSignal;
  /** A key to try in place of the stored one. */
  key?: string;
}

/** Calls an operation. An answer of `success: false` is thrown like any other refusal. */
export async function call<Name extends ToolName>(
  name: Name,
  args: JsonObject = {},
  options: Options = {},
): Promise<Results[Name]> {
  const result = await (await request(`/api/tools/${name}`, { ...options, body: JSON.stringify(args) })).json();
  if (result.success === false) throw new Refused(result.message);
  return result;
}

/** A GET, or with a body a POST, that carries the key. Only a good response is returned. */
export async function request(path: string, { key, signal, body }: Options & { body?: string }): Promise<Response> {
  const bearer = key ?? storedKey();
  const headers = new Headers({ "content-type": "application/json" });
  if (bearer) headers.set("authorization", `Bearer ${bearer}`);
  const response = await fetch(path, { method: body ? "POST" : "GET", headers, body, signal }).catch((cause) => {
    throw new Error("The server cannot be reached. Check that it is running, and that you are online.", { cause });
  });
  if (response.ok) return response;
  // The stored key was revoked.
  if (response.status === 401 && !key && bearer) signOut();
  const { message = `The server answered with the status ${response.status}.` } = await response
    .json()
    .catch(() => ({}));
  if (response.status === 404) throw new NotFound(message);
  throw response.status < 500 ? new Refused(message) : new Error(message);
}
