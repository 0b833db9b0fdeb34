import { inject } from "vitest";

declare module "vitest" {
  interface ProvidedContext {
    outsideUrl: string;
    otherOutsideUrl: string;
  }
}

export interface OutsideOptions {
  /** The protocol generation, served by the official server of that time. 2026 unless there are `sessions`. */
  era?: "2025" | "2026";
  /** Reply with event streams instead of JSON. */
  sse?: boolean;
  /** Demand a session id, which only 2025 has. */
  sessions?: boolean;
  /** Demand this bearer token. */
  token?: string;
  /** Tools on one page of the list. */
  pageSize?: number;
  /** Offer the tools of `recipe-tools.ts` in place of the usual ones. */
  recipes?: boolean;
}

export interface Call {
  name: string;
  arguments: Record<string, unknown>;
  meta: Record<string, unknown>;
  headers: Record<string, string>;
  /** With the query, and without the world's prefix: "/mcp?x=1". */
  path: string;
  time: number;
  /** Whether the server has learnt that the client gave the call up. */
  cancelled: boolean;
}

export interface ApiRequest {
  method: string;
  /** What follows `apiUrl`, as it was sent. */
  path: string;
  search: string;
  headers: Record<string, string>;
  body: string;
  time: number;
}

export type Outside = Awaited<ReturnType<typeof createOutside>>;

/**
 * A fresh outside world that shares nothing with any other. The handle only fetches, so it works in workerd and in Node.
 * The tools are described in `tools.ts`.
 *
 * @example
 * const outside = await createOutside({ sse: true });
 * // …have the product call outside.mcpUrl…
 * expect(await outside.calls("echo")).toHaveLength(1);
 */
export async function createOutside(options: OutsideOptions = {}) {
  const url = `${inject("outsideUrl")}/${crypto.randomUUID()}`;

  async function control<T>(action: string, body: object = {}): Promise<T> {
    const response = await fetch(`${url}/control/${action}`, { method: "POST", body: JSON.stringify(body) });
    if (!response.ok) throw new Error(`The outside world refused "${action}": ${await response.text()}`);
    return (await response.json()) as T;
  }

  await control("create", options);
  return {
    mcpUrl: `${url}/mcp`,
    /** The API of `serve-api.ts`, and the same under another origin. */
    apiUrl: `${url}/api`,
    otherApiUrl: `${inject("otherOutsideUrl")}${new URL(url).pathname}/api`,
    requests: () => control<ApiRequest[]>("requests"),
    /** The calls that reached a tool, oldest first. */
    calls: (toolName?: string) => control<Call[]>("calls", { toolName }),
    /** How many handshakes were made: `initialize` in 2025, `server/discover` in 2026. */
    handshakes: () => control<number>("handshakes"),
    openSessions: () => control<number>("open-sessions"),
    /** Lets every `hold` and `hold_read` with this key answer, now and from now on. */
    release: (key: string) => control<null>("release", { key }),
    /** Answers the next request with 429 and this `Retry-After`. */
    refuseNext: (retryAfter: string) => control<null>("refuse-next", { retryAfter }),
    forgetSessions: () => control<null>("forget-sessions"),
  };
}
