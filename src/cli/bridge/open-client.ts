import {
  Client,
  METHOD_NOT_FOUND,
  ProtocolError,
  SSEClientTransport,
  SseError,
  type Transport,
} from "@modelcontextprotocol/client";
import { z } from "zod";
import manifest from "../../../package.json" with { type: "json" };
import { describeInputRequest } from "../../basics/describe-input-request.ts";
import { describeRpcError } from "../../basics/describe-rpc-error.ts";
import { type Answer, UnansweredError } from "./answer-mcp.ts";
import { ChildTransport } from "./child-transport.ts";
import type { SseEntry, StdioEntry } from "./read-mcp-config.ts";
import { sseFetch } from "./sse-fetch.ts";

export interface OpenClient {
  request: Answer;
  close(): Promise<void>;
}

/** `npx` and `uvx` may have to download the server first. */
const START_TIMEOUT_MS = 120_000;
/** The SDK always sets a timer. This is the longest that a timer can be, so only the Worker ends a call. */
const NO_TIMEOUT = 2 ** 31 - 1;
/** Results pass as they are. The Worker checks them, and forgives more than the SDK would. */
const anyResult = z.looseObject({});

/** Starts or reaches a server and makes the handshake. `onLost` is called if it goes away after that. */
export async function openClient(id: string, entry: StdioEntry | SseEntry, onLost: () => void): Promise<OpenClient> {
  const name = `The server "${id}" of MCP_CONFIG`;
  const reasonOf = (error: Error): string => entry.masker.maskMessage(describeRpcError(error)).replace(/\.$/, "");
  const seeLog = entry.type === "stdio" ? " What it wrote to stderr is in the host's log." : "";

  // Most servers want `initialize`, and some exit at any other first message. Only a 2026 server refuses it.
  const client = await connect(id, entry, "legacy")
    .catch((error) => (error instanceof ProtocolError ? connect(id, entry, "auto") : Promise.reject(error)))
    .catch((error: NodeJS.ErrnoException) => {
      if (entry.type === "stdio" && error.code === "ENOENT") {
        const fix = "Install it, or give its full path: a desktop client passes on a short PATH.";
        throw new Error(
          `${name} cannot start: the command "${reasonOf(new Error(entry.command))}" was not found. ${fix}`,
        );
      }
      throw new Error(
        `${name} ${entry.type === "sse" ? "is unreachable" : "did not start"} (${reasonOf(error)}).${seeLog}`,
      );
    });

  let lost = false;
  client.onclose = () => {
    if (lost) return;
    lost = true;
    console.error(`[${id}] has gone away. The next call starts afresh.`);
    onLost();
  };
  // Left alone, the event stream would reconnect to a new session, on which no open call is ever answered.
  client.onerror = (error) => void (error instanceof SseError && client.close());

  return {
    request: (request, signal, onprogress) =>
      client.request(request, anyResult, { signal, onprogress, timeout: NO_TIMEOUT }).catch((error) => {
        if (error instanceof ProtocolError) throw Object.assign(new Error(reasonOf(error)), { code: error.code });
        const cause = lost ? "went away before it had answered" : `gave no answer (${reasonOf(error)})`;
        throw new UnansweredError(`${name} ${cause}. The call may or may not have been made.${seeLog}`);
      }),
    close() {
      lost = true;
      return client.close();
    },
  };
}

async function connect(id: string, entry: StdioEntry | SseEntry, mode: "legacy" | "auto"): Promise<Client> {
  const client = new Client({ name: manifest.name, version: manifest.version }, { versionNegotiation: { mode } });
  // A stdio request names no call that it belongs to, so the refusal itself says what was wanted, for the tool to pass on.
  client.fallbackRequestHandler = (request) =>
    Promise.reject(new ProtocolError(METHOD_NOT_FOUND, describeInputRequest(request)));
  const transport: Transport =
    entry.type === "stdio"
      ? new ChildTransport(id, entry)
      : new SSEClientTransport(new URL(entry.url), { requestInit: { headers: entry.headers }, fetch: sseFetch });
  try {
    await client.connect(transport, { timeout: START_TIMEOUT_MS });
    return client;
  } catch (error) {
    void transport.close();
    throw error;
  }
}
