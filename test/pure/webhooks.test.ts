import { createHmac } from "node:crypto";
import { sign } from "@octokit/webhooks-methods";
import { Webhook } from "standardwebhooks";
import Stripe from "stripe";
import { describe, expect, test } from "vitest";
import { formatProblem } from "../../src/language/validation/report.ts";
import { validateWorkflow } from "../../src/language/validation/workflow.ts";
import { senderIdOf } from "../../src/triggers/webhooks/schemes.ts";
import { whyUnverified } from "../../src/triggers/webhooks/verify.ts";

const SECRET = `whsec_${btoa("a key of twenty-four bytes")}`;
const OTHER = `whsec_${btoa("the key of someone else")}`;
const NOW = Date.UTC(2026, 5, 1);
const SECONDS = NOW / 1000;
const BODY = `{ "id": "evt_1", "event_id": "Ev1",  "by": "Zoë", "webhookTimestamp": ${NOW} }`;
const custom = { header: "X-Mac", algorithm: "sha512", encoding: "base64", prefix: "mac " };

const hmac = (secret, text, encoding = "hex", hash = "sha256") =>
  createHmac(hash, secret).update(text).digest(encoding);
const stripe = (secret) => Stripe.webhooks.generateTestHeaderString({ payload: BODY, secret, timestamp: SECONDS });
const standard = (secret, signature = new Webhook(secret).sign("msg_1", new Date(NOW), BODY)) => ({
  "webhook-id": "msg_1",
  "webhook-timestamp": String(SECONDS),
  "webhook-signature": signature,
});
const check = (verify, headers, { body = BODY, now = NOW, query = "", secret = SECRET } = {}) =>
  whyUnverified(
    verify,
    secret,
    { url: new URL(`http://localhost/${query}`), headers: new Headers(headers), bytes: Buffer.from(body) },
    now,
  );

describe.each([
  [
    "github",
    Infinity,
    "d",
    async (key) => ({ "x-hub-signature-256": await sign(key, BODY), "x-github-delivery": "d" }),
  ],
  ["stripe", 300, "evt_1", (key) => ({ "stripe-signature": stripe(key) })],
  ["standard", 300, "msg_1", (key) => standard(key)],
  [
    "slack",
    300,
    "Ev1",
    (key) => ({
      "x-slack-signature": `v0=${hmac(key, `v0:${SECONDS}:${BODY}`)}`,
      "x-slack-request-timestamp": SECONDS,
    }),
  ],
  [
    "shopify",
    Infinity,
    "d",
    (key) => ({ "x-shopify-hmac-sha256": hmac(key, BODY, "base64"), "x-shopify-webhook-id": "d" }),
  ],
  ["linear", 60, "d", (key) => ({ "linear-signature": hmac(key, BODY), "linear-delivery": "d" })],
  [custom, Infinity, "d", (key) => ({ "x-mac": `mac ${hmac(key, BODY, "base64", "sha512")}`, "idempotency-key": "d" })],
])("the scheme %j", (verify, maxAge, id, headersOf) => {
  test("takes only its sender's signature of the very bytes", async () => {
    const headers = await headersOf(SECRET);
    expect(await check(verify, headers)).toBeUndefined();
    expect(senderIdOf(verify, headers, JSON.parse(BODY))).toBe(id);
    expect(await check(verify, headers, { body: JSON.stringify(JSON.parse(BODY)) })).toContain("does not match");
    expect(await check(verify, await headersOf(OTHER))).toContain("does not match");
    expect(await check(verify, {})).toContain("is missing");
  });

  test("has its age limit, into the past and the future", async () => {
    const headers = await headersOf(SECRET);
    const span = Math.min(maxAge, 1e6);
    for (const seconds of [span, -span, span + 1, -span - 1]) {
      const reason = await check(verify, headers, { now: NOW + seconds * 1000 });
      expect([seconds, reason === undefined]).toEqual([seconds, Math.abs(seconds) <= maxAge]);
    }
  });
});

test("one of several signatures is enough, and a signed time or id cannot be changed", async () => {
  const both = `${stripe(OTHER)},${stripe(SECRET).split(",")[1]}`;
  expect(await check("stripe", { "stripe-signature": both })).toBeUndefined();
  expect(await check("stripe", { "stripe-signature": both.replace(/t=\d+/, `t=${SECONDS + 1}`) })).toBeDefined();
  const signatures = [OTHER, SECRET].map((key) => standard(key)["webhook-signature"]).join(" ");
  expect(await check("standard", standard(SECRET, signatures))).toBeUndefined();
  expect(await check("standard", { ...standard(SECRET), "webhook-id": "msg_2" })).toBeDefined();
  expect(await check("linear", { "linear-signature": hmac(SECRET, "{}") }, { body: "{}" })).toContain(
    "time is missing",
  );
  await expect(check("standard", standard(SECRET), { secret: "whsec_" })).rejects.toThrow("base64");
});

test("a token is taken as a bearer token or from the query", async () => {
  expect(await check("token", { authorization: `bearer ${SECRET}` })).toBeUndefined();
  expect(await check("token", {}, { query: "?token=a+b/c=", secret: "a+b/c=" })).toBeUndefined();
  expect(await check("token", {}, { query: "?token=" })).toContain("is not");
  expect(await check("token", {})).toContain("is missing");
});

test.each([
  [{ verify: "none" }, "webhook.verify"],
  [{ verify: { header: "X-Mac", algorithm: "md5", encoding: "hex" } }, "webhook.verify.algorithm"],
  [{ secret: "pasted-value" }, "webhook.secret: Expected one reference"],
  [{ when: { ref: "@input.type" } }, 'webhook.when.ref: "@input.type" has no value here'],
  [{ when: { ref: "ctx.request.body.ok" } }, "is text"],
  [{ input: { a: "@secrets.HOOK" } }, "webhook.input.a"],
  [{ input: "@ctx.request.payload" }, "reads @ctx.request.body"],
  [{ input: "@ctx.request.headers.Authorization" }, "is left out"],
  [{ idempotencyKey: "id" }, "A fixed key"],
  [{ signal: { name: "paid", key: "@order.id" } }, "webhook.signal.key"],
])("a webhook with %j is refused", (fields, expected) => {
  const { errors } = validateWorkflow({
    title: "T",
    webhook: { verify: "github", secret: "@secrets.HOOK", ...fields },
  });
  expect(errors.map(formatProblem)).toEqual([expect.stringContaining(expected)]);
  expect(JSON.stringify(errors)).not.toContain("pasted-value");
});

test("a step that reads the request is told to read the input", () => {
  const steps = [{ name: "a", action: { toolName: "ECHO" }, input: { by: "@ctx.request.body.by" } }];
  expect(validateWorkflow({ title: "T", steps }).errors[0].message).toContain("read it here from @input");
});
