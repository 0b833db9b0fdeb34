import type { InitializeResult, JSONRPCMessage, Transport, TransportSendOptions } from "@modelcontextprotocol/client";

/**
 * Lets the SDK's client go on from a 2025 handshake that another client made. `initialize` is answered from the record.
 * Request ids get a prefix: every client counts from 0, and a server routes a session's answers by id.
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
    inner.onmessage = (message) =>
      this.onmessage?.("method" in message ? message : { ...message, id: this.#withoutPrefix(message.id) });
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
      return this.#inner.send({ ...message, id: this.#prefix + id }, options);
    }
    if (message.method === "notifications/initialized") return;
    if (message.method !== "notifications/cancelled") return this.#inner.send(message, options);
    const params = { ...message.params, requestId: this.#prefix + message.params?.requestId };
    return this.#inner.send({ ...message, params }, options);
  }

  close(): Promise<void> {
    return this.#inner.close();
  }

  #withoutPrefix(id: unknown): number {
    return Number(String(id).slice(this.#prefix.length));
  }
}
