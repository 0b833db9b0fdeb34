import { Hono } from "hono";
import {
  addressAt,
  CALLBACK_PATH,
  CLIENT_DOCUMENT_PATH,
  clientMetadataAt,
} from "../../connections/oauth/client-metadata.ts";
import { completeSignIn } from "../../operations/connections/sign-in.ts";
import { guardPage } from "../approval/layout.ts";
import { noticePage } from "../approval/pages.ts";
import { describeFailure } from "../failure.ts";
import type { HonoEnv } from "../hono-env.ts";

/** What this server offers as an OAuth client of others. A browser or a provider calls it, so it takes no key. */
export const oauthClientRoutes = new Hono<HonoEnv>()
  .get(CLIENT_DOCUMENT_PATH, (c) => {
    const origin = c.env.PUBLIC_URL?.trim() || new URL(c.req.url).origin;
    const client_id = addressAt(origin, CLIENT_DOCUMENT_PATH);
    return c.json({ client_id, ...clientMetadataAt(origin), token_endpoint_auth_method: "none" });
  })
  .get(CALLBACK_PATH, guardPage, async (c) => {
    const { state = "", code, iss, error, error_description } = c.req.query();
    try {
      const title = await completeSignIn(c.env, { state, code, iss, error, error_description });
      const text = `MCP Studio is signed in to ${title}. You can close this page.`;
      return c.html(noticePage({ mark: "yes", heading: "Connected", text }));
    } catch (failure) {
      const { status, message } = describeFailure(failure);
      return c.html(noticePage({ mark: "no", heading: "Not connected", text: message }), status);
    }
  });
