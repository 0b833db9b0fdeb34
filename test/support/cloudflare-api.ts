import { once } from "node:events";
import { serve } from "@hono/node-server";
import { Hono } from "hono";

const DATABASE = { uuid: "11111111-2222-4333-8444-555555555555", name: "mcp-studio" };

const ok = (result) => Response.json({ success: true, errors: [], messages: [], result });
const refuse = (status, code, message) =>
  Response.json({ success: false, errors: [{ code, message }], messages: [], result: null }, { status });

/** As much of one Cloudflare account as a deploy touches, on loopback, for the real wrangler to talk to. */
export async function startCloudflareApi() {
  const account = {
    url: "",
    hasDatabase: false,
    hasWorker: false,
    migrations: [],
    secrets: {},
    /** What was changed, in order. */
    changes: [],
    /** The metadata of the last upload. */
    uploaded: undefined,
    /** The paths of the web page's files. */
    assets: [],
    /** Requests whose method, path and body match this are refused. */
    broken: undefined,
    stop: () => void server.close(),
  };
  const ifWorker = (result) => (account.hasWorker ? ok(result) : refuse(404, 10007, "No such Worker"));

  const app = new Hono().basePath("/accounts/:account");
  app.use(async (c, next) => {
    const request = `${c.req.method} ${c.req.path} ${await c.req.raw.clone().text()}`;
    return account.broken?.test(request) ? refuse(400, 10013, "Refused for the test") : next();
  });

  app.get("/d1/database", () => ok(account.hasDatabase ? [DATABASE] : []));
  app.get("/d1/database/:name", () => (account.hasDatabase ? ok(DATABASE) : refuse(404, 7404, "No such database")));
  app.post("/d1/database", () => {
    account.hasDatabase = true;
    account.changes.push("create database");
    return ok(DATABASE);
  });
  app.post("/d1/database/:id/query", async (c) => {
    const { sql } = await c.req.json();
    const applied = /INSERT INTO "?d1_migrations"? \(name\)\s+values \('(.+)'\)/i.exec(sql)?.[1];
    if (applied) {
      account.migrations.push({ name: applied });
      account.changes.push(applied);
    }
    return ok([{ success: true, results: /^\s*SELECT/.test(sql) ? account.migrations : [], meta: { duration: 1 } }]);
  });

  app.get("/workers/subdomain", () => ok({ subdomain: "acme" }));
  app.get("/workers/services/:name", () => ifWorker({ default_environment: { script: { tag: "tag" } } }));
  app.get("/workers/scripts/:name/secrets", () => ifWorker(Object.keys(account.secrets).map((name) => ({ name }))));
  app.get("/workers/scripts/:name/settings", () => ifWorker({ bindings: [] }));
  app.get("/workers/scripts/:name/deployments", () => ifWorker({ deployments: [] }));
  app.get("/workers/workers/:name", () =>
    ok({ subdomain: { enabled: false, url: "https://mcp-studio.acme.workers.dev" } }),
  );
  app.post("/workers/scripts/:name/subdomain", () => ok({ enabled: true, previews_enabled: true }));
  app.post("/workers/scripts/:name/assets-upload-session", async (c) => {
    account.assets = Object.keys((await c.req.json()).manifest);
    // No buckets: the account has every file already.
    return ok({ buckets: [], jwt: "assets" });
  });
  app.put("/workers/scripts/:name/schedules", () => ok({ schedules: [] }));
  app.put("/workers/scripts/:name", async (c) => {
    account.uploaded = JSON.parse((await c.req.formData()).get("metadata"));
    if (!account.uploaded.keep_bindings?.includes("secret_text")) account.secrets = {};
    for (const { type, name, text } of account.uploaded.bindings) {
      if (type === "secret_text") account.secrets[name] = text;
    }
    account.hasWorker = true;
    account.changes.push("upload");
    return ok({ id: "mcp-studio", tag: "tag", deployment_id: crypto.randomUUID(), startup_time_ms: 1 });
  });
  app.notFound((c) => refuse(404, 7003, `The mock has no ${c.req.method} ${c.req.path}`));

  const server = serve({ fetch: app.fetch, hostname: "127.0.0.1", port: 0, overrideGlobalObjects: false });
  await once(server, "listening");
  account.url = `http://127.0.0.1:${server.address().port}`;
  return account;
}
