/** The MCP App that shows a run. A client that has not declared apps sees nothing of it among tools or results. */

import {
  type CallToolResult,
  ResourceNotFoundError,
  type Server,
  type ServerContext,
  type Tool,
} from "@modelcontextprotocol/server";
import { RUN_META_KEY, type RunReference } from "../../../basics/run-app.ts";
import type { Context } from "../../../operations/operation.ts";
import { answering } from "../answering.ts";
import { appTool } from "./app-tool.ts";
import { proofFor } from "./proof.ts";
import { APP_MIME_TYPE, APPS, showsApps } from "./shows-apps.ts";

const FIRST_WAIT_MS = 2_000;

const RESOURCE = {
  uri: "ui://mcp-studio/run.html",
  mimeType: APP_MIME_TYPE,
  // It names no domain, so the host lets it load nothing.
  _meta: { ui: { prefersBorder: true, permissions: { clipboardWrite: {} } } },
};

export function offerApp(server: Server, { env, origin }: Context): void {
  server.registerCapabilities({ resources: {}, extensions: { [APPS]: {} } });
  server.setRequestHandler("resources/list", (_, request) => ({
    resources: showsApps(request) ? [{ ...RESOURCE, name: "run" }] : [],
  }));
  server.setRequestHandler("resources/templates/list", () => ({ resourceTemplates: [] }));
  server.setRequestHandler(
    "resources/read",
    answering(async ({ params: { uri } }) => {
      if (uri !== RESOURCE.uri) throw new ResourceNotFoundError(uri);
      // An asset is no part of the Worker's bundle, so a start does not pay for it.
      const page = await env.ASSETS.fetch(new URL("/mcp-app", origin));
      if (!page.ok) throw new Error("The assets lack mcp-app.html.");
      return { contents: [{ ...RESOURCE, text: await page.text() }] };
    }),
  );
}

/** A tool that starts a run, as this client is told of it. */
export function showingRun(tool: Tool, request: ServerContext): Tool {
  return showsApps(request) ? { ...tool, _meta: { ...tool._meta, ui: { resourceUri: RESOURCE.uri } } } : tool;
}

export function appTools(request: ServerContext): Tool[] {
  return showsApps(request) ? [appTool] : [];
}

/** Tells the app which execution a result is about. What the model reads stays as it is. */
export function withApp(
  result: CallToolResult,
  executionId: string,
  request: ServerContext,
  context: Context,
): CallToolResult {
  if (!showsApps(request)) return result;
  const reference: RunReference = { executionId, proof: proofFor(executionId, context) };
  return { ...result, _meta: { ...result._meta, [RUN_META_KEY]: reference } };
}

/** How long the start of a run waits by default. The app learns of the run only from the result, so that must come soon. */
export function firstWaitMs(request: ServerContext): number | undefined {
  return showsApps(request) ? FIRST_WAIT_MS : undefined;
}
