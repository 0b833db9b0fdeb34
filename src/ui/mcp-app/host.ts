/** The app's side of its conversation with the host, through which it also reaches the server. */

import type { CallToolResult } from "@modelcontextprotocol/client";
import {
  App,
  applyDocumentTheme,
  applyHostStyleVariables,
  type McpUiHostContext,
} from "@modelcontextprotocol/ext-apps/app-with-deps";
import { version } from "../../../package.json";
import type { EmbeddedFile } from "../../basics/embedded-files.ts";
import { APP_TOOL } from "../../basics/run-app.ts";
import type { AppToolArguments, RunView } from "../../server/mcp/app/messages.ts";
import { Refused } from "../api/call.ts";

// The entry with its dependencies built in is less than half the size of the plain one once that is bundled.
export const host = new App({ name: "mcp-studio", version });

export function followTheme({ theme, styles }: McpUiHostContext = {}): void {
  if (theme) applyDocumentTheme(theme);
  if (styles?.variables) applyHostStyleVariables(styles.variables);
}

export async function callServer(args: AppToolArguments, signal?: AbortSignal): Promise<RunView> {
  const result = await host.callServerTool({ name: APP_TOOL, arguments: args }, { signal });
  if (result.isError) throw new Refused(textOf(result));
  return result.structuredContent as RunView;
}

export function textOf({ content }: CallToolResult): string {
  return content.flatMap((block) => (block.type === "text" ? [block.text] : [])).join("\n");
}

export function downloadThroughHost({ name = "file", type, base64 }: EmbeddedFile): void {
  const resource = { uri: `file:///${encodeURIComponent(name)}`, mimeType: type, blob: base64 };
  void host.downloadFile({ contents: [{ type: "resource", resource }] });
}

/** A sandbox without `allow-forms` fires no submit event, so a press on a submit button fires it from here. */
export function submitByScript(click: MouseEvent): void {
  const submitter = (click.target as Element).closest<HTMLButtonElement>("button[type=submit]");
  if (!submitter?.form) return;
  click.preventDefault();
  if (!submitter.formNoValidate && !submitter.form.reportValidity()) return;
  submitter.form.dispatchEvent(new SubmitEvent("submit", { submitter, bubbles: true, cancelable: true }));
}
