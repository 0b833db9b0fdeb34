import { once } from "node:events";
import { createServer, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { json } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { KB, MB } from "../src/basics/bytes.ts";

const LARGE_REPLY_DELAY_MS = 500;
const CHUNK_BYTES = 256 * KB;
const RECORD = { id: 123456, name: "Ada Lovelace", active: true, score: 0.5 };

/** A value of about `bytes`: a text that opens with `first`, or without that a list of small records. */
export interface BlobSpec {
  bytes: number;
  first?: string;
}

interface Message {
  id?: number;
  method: string;
  params: { arguments: BlobSpec };
}

/** Serves large values on loopback: as the tool `blob` at /mcp, and in reply to a POST of a `BlobSpec` at /api. */
export async function startBlobServer(): Promise<{ origin: string; stop(): void }> {
  const server = createServer(async (request, response) => {
    if (request.url === "/api") return sendInChunks(response, blobOf((await json(request)) as BlobSpec));
    const message = (await json(request)) as Message;
    if (message.id === undefined) return void response.writeHead(202).end();
    if (message.method === "server/discover") return void response.writeHead(404).end();
    await sendInChunks(response, { jsonrpc: "2.0", id: message.id, result: answer(message) });
  });
  server.keepAliveTimeout = 0;
  await once(server.listen(0, "127.0.0.1"), "listening");
  const origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  return { origin, stop: () => server.close().closeAllConnections() };
}

function blobOf({ bytes, first }: BlobSpec): object {
  if (first) return { blob: first.padEnd(bytes, "x") };
  return { blob: Array(Math.floor(bytes / (JSON.stringify(RECORD).length + 1))).fill(RECORD) };
}

/** As most servers do, it sends a result twice: structured, and as text. */
function answer({ method, params }: Message): object {
  if (method === "initialize") {
    return { protocolVersion: "2025-06-18", capabilities: { tools: {} }, serverInfo: { name: "blobs", version: "1" } };
  }
  if (method === "tools/list") return { tools: [{ name: "blob", inputSchema: { type: "object" } }] };
  const value = blobOf(params.arguments);
  return { structuredContent: value, content: [{ type: "text", text: JSON.stringify(value) }] };
}

/** Sends a reply slowly, so that several large ones are in flight at once, as they are over a network. */
async function sendInChunks(response: ServerResponse, value: object): Promise<void> {
  response.setHeader("content-type", "application/json");
  const body = Buffer.from(JSON.stringify(value));
  if (body.length > MB) await sleep(LARGE_REPLY_DELAY_MS);
  for (let at = 0; at < body.length; at += CHUNK_BYTES) {
    if (at > 0) await sleep(10);
    response.write(body.subarray(at, at + CHUNK_BYTES));
  }
  response.end();
}
