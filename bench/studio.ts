import type { Status } from "../src/execution/views/status.ts";
import { callTool } from "./post.ts";

/** An MCP client of MCP Studio. */
export class Studio {
  readonly #url: string;

  constructor(url: string) {
    this.#url = url;
  }

  async item(name: string, args: object): Promise<Status> {
    return (await callTool<{ item: Status }>(this.#url, name, args)).item;
  }

  /** Stores a workflow whose tools are on the connection `tools`, and returns a function that runs it. */
  async save(steps: object[], more: object = {}): Promise<(input?: unknown) => Promise<Status>> {
    const { id } = await this.item("COLLECTION_WORKFLOW_CREATE", {
      data: { title: "Bench", gateway_id: "tools", steps, ...more },
    });
    return (input) => this.item("WORKFLOW_RUN", { id, input, waitMs: 120_000 });
  }
}

/** Each step has code of its own, and adds its place to the sum before it. */
export function codeChain(length: number): object[] {
  return Array.from({ length }, (_, at) => ({
    name: `s${at}`,
    action: { code: `export default ({ n }: { n: number }): number => n + ${at + 1}` },
    input: { n: at > 0 ? `@s${at - 1}` : 0 },
  }));
}

export function sumTo(length: number): number {
  return (length * (length + 1)) / 2;
}

export function toolChain(length: number, toolName: string, field: string): object[] {
  return Array.from({ length }, (_, at) => ({
    name: `s${at}`,
    action: { toolName },
    input: { n: at > 0 ? `@s${at - 1}.${field}` : 0 },
  }));
}
