import {
  CLIENT_INFO_META_KEY,
  type JSONRPCMessage,
  type JSONRPCRequest,
  PROTOCOL_VERSION_META_KEY,
} from "@modelcontextprotocol/client";
import manifest from "../../../package.json" with { type: "json" };
import type { InputRequest } from "../../basics/describe-input-request.ts";
import { describeRpcError } from "../../basics/describe-rpc-error.ts";
import { isObject, type JsonObject } from "../../basics/json.ts";
import { untilAborted } from "../../basics/until-aborted.ts";
import { RpcError } from "../connection-error.ts";
import { HttpTransport } from "../transport/http-transport.ts";
import type { Remote } from "../transport/remote.ts";
import { CAPABILITIES_META, completedWith, type TaskHandle, type TaskState, workingOf } from "./task-state.ts";

const MAX_ERROR_LENGTH = 2000;

/**
 * Asks after one task, and holds nothing open between requests. The official tasks client is not used, because it
 * keeps a task in a live session and polls from timers of its own.
 */
export class TaskClient {
  readonly #remote: Remote;
  readonly #handle: TaskHandle;
  readonly #maxResultBytes: number;

  constructor(remote: Remote, handle: TaskHandle, maxResultBytes: number) {
    this.#remote = remote;
    this.#handle = handle;
    this.#maxResultBytes = maxResultBytes;
  }

  async get(signal: AbortSignal): Promise<TaskState> {
    const task = await this.#request("tasks/get", {}, signal);
    const { status, statusMessage, result, error, inputRequests } = task;
    const said = typeof statusMessage === "string" ? statusMessage : "";
    if (status === "working") return workingOf(task);
    if (status === "cancelled") return this.#failed(`It was cancelled on the server. ${said}`);
    if (!this.#handle.modern) return this.#fetchResult(status === "failed" ? said : "", signal);
    if (status === "completed" && isObject(result)) return completedWith(result);
    if (status === "input_required" && isObject(inputRequests))
      return { status, requests: inputRequests as Record<string, InputRequest> };
    const reason = isObject(error) && describeRpcError({ ...error, message: String(error.message) });
    return this.#failed(reason || said || `It has the status "${status}".`);
  }

  /** Gives the task the answers to its requests, by their keys. */
  async answer(responses: Record<string, JsonObject>, signal: AbortSignal): Promise<void> {
    if (this.#handle.modern) await this.#request("tasks/update", { inputResponses: responses }, signal);
    else {
      for (const [key, result] of Object.entries(responses))
        await this.#withTransport(signal, (transport) =>
          transport.send({ jsonrpc: "2.0", id: JSON.parse(key), result }),
        );
    }
  }

  async cancel(signal: AbortSignal): Promise<void> {
    await this.#request("tasks/cancel", {}, signal);
  }

  /** A 2025 task gives its result here, or sends its question here. The key of a question is the id of its request. */
  async #fetchResult(whyFailed: string, signal: AbortSignal): Promise<TaskState> {
    const question = Promise.withResolvers<TaskState>();
    const onRequest = ({ id, method, params }: JSONRPCRequest): void =>
      question.resolve({ status: "input_required", requests: { [JSON.stringify(id)]: { method, params } } });
    const done = new AbortController();
    const result = this.#request("tasks/result", {}, AbortSignal.any([signal, done.signal]), onRequest);
    try {
      return await Promise.race([result.then(completedWith), question.promise]);
    } catch (error) {
      if (whyFailed && error instanceof RpcError) return this.#failed(whyFailed);
      throw error;
    } finally {
      done.abort();
    }
  }

  #failed(reason: string): TaskState {
    return { status: "failed", reason: this.#remote.quote(reason, MAX_ERROR_LENGTH) };
  }

  #request(
    method: string,
    more: JsonObject,
    signal: AbortSignal,
    onRequest?: (request: JSONRPCRequest) => void,
  ): Promise<JsonObject> {
    const { taskId, modern, protocolVersion } = this.#handle;
    const _meta = {
      ...CAPABILITIES_META,
      [PROTOCOL_VERSION_META_KEY]: protocolVersion,
      [CLIENT_INFO_META_KEY]: { name: manifest.name, version: manifest.version },
    };
    const params = { taskId, ...more, ...(modern && { _meta }) };
    return this.#withTransport(signal, (transport) => {
      const { promise, resolve, reject } = Promise.withResolvers<JsonObject>();
      transport.onmessage = (message: JSONRPCMessage) => {
        if ("result" in message) resolve(message.result);
        else if ("error" in message) reject(this.#refusal(message.error));
        else if ("id" in message && message.method !== "ping") onRequest?.(message);
      };
      transport.send({ jsonrpc: "2.0", id: crypto.randomUUID(), method, params }).catch(reject);
      return promise;
    });
  }

  #refusal(error: { code: number; message: string }): RpcError {
    const reason = this.#remote.quote(describeRpcError(error), MAX_ERROR_LENGTH);
    return new RpcError(`${this.#remote.label} answered with error ${error.code}: ${reason}`, error.code, true);
  }

  async #withTransport<T>(signal: AbortSignal, use: (transport: HttpTransport) => Promise<T>): Promise<T> {
    const transport = new HttpTransport(this.#remote, { maxResultBytes: this.#maxResultBytes });
    transport.sessionId = this.#handle.sessionId;
    transport.setProtocolVersion(this.#handle.protocolVersion);
    try {
      return await untilAborted(use(transport), signal);
    } finally {
      // Without its id, closing leaves the session to the task.
      transport.sessionId = undefined;
      await transport.close();
    }
  }
}
