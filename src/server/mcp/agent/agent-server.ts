import { type CallToolResult, Server } from "@modelcontextprotocol/server";
import { version } from "../../../../package.json";
import { may } from "../../../access/roles.ts";
import { isObject, shorten } from "../../../basics/json.ts";
import { Refusal } from "../../../basics/refusal.ts";
import { APP_TOOL } from "../../../basics/run-app.ts";
import { suggest } from "../../../language/nearest.ts";
import type { Context } from "../../../operations/operation.ts";
import { describeFailure } from "../../failure.ts";
import { answering } from "../answering.ts";
import { appTools, firstWaitMs, offerApp, showingRun, withApp } from "../app/app.ts";
import { callAppTool } from "../app/app-tool.ts";
import { forModel } from "../for-model.ts";
import { toolError, toolOf } from "../tools.ts";
import { withProgress } from "../with-progress.ts";
import { MAX_VALUE_BYTES } from "./preview.ts";
import running from "./running.md";
import { withAgentNames } from "./tool-names.ts";
import { find } from "./tools/find.ts";
import { inspect } from "./tools/inspect.ts";
import { readDoc } from "./tools/read-doc.ts";
import { run, wait } from "./tools/run.ts";
import { save } from "./tools/save.ts";
import { steer } from "./tools/steer.ts";
import { tryTool } from "./tools/try-tool.ts";
import { validate } from "./tools/validate.ts";
import writing from "./writing.md";

const TOOLS = [find, tryTool, validate, save, run, wait, inspect, steer, readDoc];

/** The server at `/mcp/agent`: the operations behind a few tools, with replies that spare a model's context. */
export function agentServer(context: Context): Server {
  const modelContext = forModel(context);
  const offered = TOOLS.filter(({ needs }) => may(modelContext.access, ...needs));
  const instructions = offered.includes(save) ? `${running}\n${writing}` : running;
  const server = new Server({ name: "mcp-studio-agent", version }, { capabilities: { tools: {} }, instructions });
  offerApp(server, context);
  // An approver starts no run, so the app shows the one that it waits for.
  const shown = offered.includes(run) ? run : wait;

  server.setRequestHandler("tools/list", (_, request) => {
    const tools = offered.map((tool) => (tool === shown ? showingRun(toolOf(tool), request) : toolOf(tool)));
    return { tools: [...tools, ...appTools(request)] };
  });

  server.setRequestHandler(
    "tools/call",
    answering(async ({ params: { name, arguments: args = {} } }, request) => {
      if (name === APP_TOOL) return callAppTool(args, context);
      const tool = TOOLS.find((each) => each.name === name);
      if (!tool) {
        const names = offered.map((each) => each.name);
        throw new Refusal("not_found", `There is no tool "${shorten(name, 60)}". ${suggest(name, names, "tools")}`);
      }
      const given = tool === shown ? { ...args, waitMs: args.waitMs ?? firstWaitMs(request) } : args;
      const result = await tool.run(given, withProgress(modelContext, request)).catch(refusal);
      const id = tool === shown && isObject(result.structuredContent) && result.structuredContent.id;
      return typeof id === "string" ? withApp(result, id, request, context) : result;
    }),
  );

  return server;
}

function refusal(error: unknown): CallToolResult {
  return toolError(shorten(withAgentNames(describeFailure(error).message), MAX_VALUE_BYTES));
}
