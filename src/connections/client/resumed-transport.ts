import type { InitializeResult, JSONRPCMessage, Transport, TransportSendOptions } from "@modelcontextprotocol/client";

/**
 * Lets the SDK's client go on from a 2025 handshake that another client made. `initialize` is answered from the record.
 * Request ids and progress tokens get a prefix: every client counts from 0, and a server routes by them in a session.
 */
export class ResumedTransport implements Transport {
  readonly hasPerRequestStream = true;
  onmessage?: Transport["onmessage"];
  onclose?: () => void;
  readonly #inner: Transport;
  readonly #initialized: InitializeResult;
  readonly #prefix = `${crypto.randomUUID()}:`;

  constructor(inner: Transport, initialized: InitializeResult) {
    this.#inner = inner;
    this.#initialized = initialized;
    inner.onclose = () => this.onclose?.();
    inner.onmessage = (message) => this.onmessage?.(this.#restore(message));
  }

  start(): Promise<void> {
    return this.#inner.start();
  }

  setProtocolVersion(version: string): void {
    this.#inner.setProtocolVersion?.(version);
  }

  async send(message: JSONRPCMessage, options?: TransportSendOptions): Promise<void> {
    if (!("method" in message)) return this.#inner.send(message, options);
    if ("id" in message) {
      const { id, method } = message;
      if (method === "initialize") return this.onmessage?.({ jsonrpc: "2.0", id, result: this.#initialized });
      const meta = message.params?._meta;
      const params =
        meta?.progressToken === undefined
          ? message.params
          : { ...message.params, _meta: { ...meta, progressToken: this.#prefix + meta.progressToken } };
      return this.#inner.send({ ...message, id: this.#prefix + id, params }, options);
    }
    if (message.method === "notifications/initialized") return;
    if (message.method !== "notifications/cancelled") return this.#inner.send(message, options);
    const params = { ...message.params, requestId: this.#prefix + message.params?.requestId };
    return this.#inner.send({ ...message, params }, options);
  }

  close(): Promise<void> {
    return this.#inner.close();
  }

  #restore(message: JSONRPCMessage): JSONRPCMessage {
    if (!("method" in message)) return { ...message, id: this.#withoutPrefix(message.id) };
    if (message.method !== "notifications/progress") return message;
    return {
      ...message,
      params: { ...message.params, progressToken: this.#withoutPrefix(message.params?.progressToken) },
    };
  }

  #withoutPrefix(id: unknown): number {
    return Number(String(id).slice(this.#prefix.length));
  }
}
