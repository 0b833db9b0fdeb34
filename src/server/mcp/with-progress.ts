import type { ServerContext } from "@modelcontextprotocol/server";
import type { Context } from "../../operations/operation.ts";

/** The context for one request: if that has a progress token, it reports progress. */
export function withProgress(context: Context, { mcpReq }: ServerContext): Context {
  const progressToken = mcpReq._meta?.progressToken;
  if (progressToken === undefined) return context;
  return {
    ...context,
    onProgress({ done, total, message }) {
      const params = { progressToken, progress: done, total, message };
      // It fails only if the client has gone, and the execution does not need it.
      mcpReq.notify({ method: "notifications/progress", params }).catch(() => {});
    },
  };
}
