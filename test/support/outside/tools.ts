import type { Tool } from "@modelcontextprotocol/server";
import type { World } from "./world.ts";

type Result = Record<string, unknown>;

export interface MockTool extends Partial<Tool> {
  run(args: Record<string, unknown>, world: World): Result | Promise<Result>;
}

export const data = (value: object) => ({
  structuredContent: value,
  content: [{ type: "text", text: JSON.stringify(value) }],
});
export const error = (text: string) => ({ isError: true, content: [{ type: "text", text }] });

const hold: MockTool["run"] = async ({ key, value = null }, world) => {
  await world.gate(String(key)).promise;
  return data({ value });
};

export const tools: Record<string, MockTool> = {
  echo: { description: "Returns its arguments.", run: (args) => data(args) },
  count: {
    description: "Returns {n}: the number of calls so far with this `key`, or with none.",
    run: ({ key }, world) => data({ n: world.count(`count:${key}`) }),
  },
  fail: { description: "Fails with `message`.", run: ({ message = "It failed." }) => error(String(message)) },
  flaky: {
    description: "Fails the first `failures` calls with this `key`, then returns {attempt}.",
    run({ key, failures }, world) {
      const attempt = world.count(`flaky:${key}`);
      return attempt > Number(failures) ? data({ attempt }) : error(`Attempt ${attempt} failed.`);
    },
  },
  hold: { description: "Returns {value} once `key` is released.", run: hold },
  hold_read: { description: "Like hold, but safe to repeat.", annotations: { readOnlyHint: true }, run: hold },
  reply: { description: "Answers with `result` as the whole MCP result.", run: ({ result }) => result as Result },
  blob: {
    description: "Returns {blob}: `text`, repeated `times` times.",
    run: ({ text, times }) => data({ blob: String(text).repeat(Number(times)) }),
  },
  typed: {
    description: "Returns {received}: its arguments, unchecked, so that a test sees what was sent.",
    inputSchema: {
      type: "object",
      properties: {
        count: { type: "integer" },
        ratio: { type: "number" },
        flag: { type: "boolean" },
        label: { type: "string" },
        region: { type: "string", "x-mcp-header": "Region" },
      },
      required: ["count"],
    },
    outputSchema: {
      type: "object",
      properties: { received: { type: "object", properties: { count: { type: "integer" } } } },
      required: ["received"],
      additionalProperties: false,
    },
    run: (args) => data({ received: args }),
  },
  destroy: {
    description: "Returns {destroyed: true}.",
    annotations: { destructiveHint: true },
    run: () => data({ destroyed: true }),
  },
  stall: { description: "Opens a reply stream and never writes to it.", run: () => data({}) },
  hang_up: { description: "Opens a reply stream and closes it without an answer.", run: () => data({}) },
};
