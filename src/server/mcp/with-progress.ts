import type { ServerContext } from "@modelcontextprotocol/server";
import { isRevoked } from "../../access/identity/revocation.ts";
import type { Context } from "../../operations/operation.ts";

/** Progress can come ten times a second, and Cloudflare limits the D1 queries of one request. */
const KEY_CHECK_INTERVAL_MS = 15_000;

/** The context for one request: if that has a progress token, it reports progress until its key is revoked. */
export function withProgress(context: Context, { mcpReq }: ServerContext): Context {
  const progressToken = mcpReq._meta?.progressToken;
  if (progressToken === undefined) return context;
  let checkedAt = Date.now();
  let silenced = Promise.resolve(false);
  return {
    ...context,
    async onProgress({ done, total, message }) {
      if (Date.now() - checkedAt >= KEY_CHECK_INTERVAL_MS) {
        checkedAt = Date.now();
        silenced = isRevoked(context).catch(() => true);
      }
      if (await silenced) return;
      const params = { progressToken, progress: done, total, message };
      // It fails only if the client has gone, and the execution does not need it.
      mcpReq.notify({ method: "notifications/progress", params }).catch(() => {});
    },
  };
}
