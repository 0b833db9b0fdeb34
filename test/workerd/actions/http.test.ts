import { runDurableObjectAlarm } from "cloudflare:test";
import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync, zstdCompressSync } from "node:zlib";
import { beforeEach, expect, onTestFinished, test, vi } from "vitest";
import { parse } from "yaml";
import page from "../../../docs/guides/http-and-shell.md";
import { http } from "../../../src/actions/http/perform.ts";
import { RejectedError } from "../../../src/language/actions/action-error.ts";
import { validateWorkflow } from "../../../src/language/validation/workflow.ts";
import { createOutside, type Outside } from "../../support/outside/outside.ts";
import { crash, ended, eventually, objectOf, read, run, start, stepResult } from "../../support/worker.ts";

let outside: Outside;
beforeEach(async () => {
  outside = await createOutside();
});

const step = (method, input, more = {}, path = "/x") => ({
  name: method,
  action: { url: outside.apiUrl + path, method },
  input,
  ...more,
});
const fetched = (...args) => run([step(...args)]);
const hex = (text) => Buffer.from(text, "latin1").toString("hex");
const callTo = (url, input = {}) => ({
  input,
  segments: [{ text: url, isValue: false }],
  signal: new AbortController().signal,
  idempotencyKey: "k",
  mask: String,
  begin() {},
});
const callHttp = (HTTP_ALLOW, action, call, PUBLIC_NETWORK) =>
  http.perform(action, call, { env: { HTTP_ALLOW, PUBLIC_NETWORK } });
const ask = (query, method = "GET") => callHttp("127.0.0.1", { method }, callTo(`${outside.apiUrl}/x`, { query }));
const packed = (encoding, bytes) => ask({ encoding, hex: Buffer.from(bytes).toString("hex") });

/** Stands in for the network, so that no request leaves. */
function mockFetch(answer) {
  const mock = vi.spyOn(globalThis, "fetch").mockImplementation(answer);
  onTestFinished(() => mock.mockRestore());
  return mock;
}

test("the example of the docs runs, and its secret is sent but not shown", async () => {
  const example = JSON.parse(/^```json\n(.*?)^```/ms.exec(page)[1]);
  const { id, output } = await run([example], { input: { api: outside.apiUrl, customer: "a/b c?", text: "Hi" } });
  expect(output).toMatchObject({ status: 200, headers: { "content-type": "application/json" } });
  expect(output.body).toMatchObject({ path: "/customers/a%2Fb%20c%3F/notes", search: "?tag=billing&tag=urgent" });
  expect(await outside.requests()).toMatchObject([
    { body: '{"text":"Hi"}', headers: { authorization: "Bearer s3cret/of the test" } },
  ]);
  expect(JSON.stringify([await read(id), await stepResult(id, "note")])).not.toContain("s3cret");
});

test("a body is text or a form where the step says so", async () => {
  const headers = { "Content-Type": "application/x-www-form-urlencoded" };
  expect((await fetched("PUT", { headers, body: { a: [1, "&"], b: null } })).output.body.body).toBe("a=1&a=%26");
  expect((await fetched("post", { body: "é" })).output.body.body).toBe("é");
});

test("a nested value in a form goes as JSON, and a key with brackets as it is", async () => {
  const headers = { "Content-Type": "application/x-www-form-urlencoded" };
  const { output } = await fetched("POST", { headers, body: { blocks: { a: 1 }, "meta[order]": 7 } });
  expect(decodeURIComponent(output.body.body)).toBe('blocks={"a":1}&meta[order]=7');
});

test("an object that is called multipart is sent as multipart, through a redirect too", async () => {
  const headers = { "Content-Type": "multipart/form-data; boundary=mine" };
  const query = { status: 307, location: "y" };
  const { body } = (await fetched("POST", { headers, query, body: { a: [1, "é"], b: null, c: { d: 2 } } })).output;
  const form = await new Response(body.body, { headers: { "content-type": body.headers["content-type"] } }).formData();
  expect([...form].join(" ")).toBe('a,1 a,é c,{"d":2}');
  const mixed = await fetched("POST", { headers: { "Content-Type": "multipart/mixed" }, body: { a: 1 } });
  expect(mixed.error).toContain("only multipart/form-data");
});

test("a 64-bit id in a reply stays exact, and goes out as text or, from a text body, as a number", async () => {
  const headers = { "Content-Type": "application/json" };
  await run([
    step("GET", { query: { hex: hex('{"id":9007199254740993}') } }),
    step("PUT", { body: { id: "@GET.body.id" } }),
    step("POST", { headers, body: '{"id": @{GET.body.id}}' }, { dependsOn: ["PUT"] }),
  ]);
  const bodies = (await outside.requests()).map(({ body }) => body);
  expect(bodies).toEqual(["", '{"id":"9007199254740993"}', '{"id": 9007199254740993}']);
});

test.each([
  ["gzip", gzipSync],
  ["X-GZIP", gzipSync],
  ["deflate", deflateSync],
  ["deflate", deflateRawSync],
  ["br", brotliCompressSync],
  ["zstd", zstdCompressSync],
  ["deflate, gzip", (text) => gzipSync(deflateSync(text))],
])("a reply in %s is decompressed, may be empty, and fails if it is cut off or too large", async (encoding, pack) => {
  const bytes = pack('{"ok":"é"}');
  expect((await packed(encoding, bytes)).body).toEqual({ ok: "é" });
  expect((await packed(encoding, "")).body).toBeNull();
  await expect(packed(encoding, bytes.subarray(0, -3))).rejects.toThrow("is cut off");
  const large = pack(Buffer.alloc(9 * 2 ** 20));
  mockFetch(async () => new Response(large, { headers: { "content-encoding": encoding } }));
  await expect(ask({})).rejects.toThrow("the limit is 8 MB");
});

test("a reply in an unknown encoding fails, unless it is plain text", async () => {
  expect((await packed("UTF-8", "[1]")).body).toEqual([1]);
  await expect(packed("compress", [0x1f, 0x9d, 0x90])).rejects.toThrow('is encoded as "compress"');
});

const EVERY_BYTE = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte));

/** Answers a GET with `bytes`, and keeps the other requests as they would go out. */
function mockFiles(bytes, headers = {}) {
  const sent = [];
  mockFetch(async (url, init) => {
    if (init.method === "GET") return new Response(bytes, { headers });
    const request = new Request(url, init);
    sent.push({ method: request.method, type: request.headers.get("content-type"), bytes: await bytesOf(request) });
    return url.search ? Response.redirect(outside.apiUrl, 307) : new Response();
  });
  return sent;
}
const formOf = ({ bytes, type }) => new Response(bytes, { headers: { "content-type": type } }).formData();
const post = (input) => callHttp("127.0.0.1", { method: "POST" }, callTo(outside.apiUrl, input));
const bytesOf = async (body) => Buffer.from(await body.arrayBuffer());

test.each([
  ["a compressed PDF", EVERY_BYTE, { "content-type": "application/pdf", "content-encoding": "gzip" }],
  ["a CSV file in Latin-1", Buffer.from("a;é\r\n", "latin1"), { "content-type": "text/csv" }],
  ["JSON with a byte order mark", Buffer.from("\ufeff{ }"), { "content-type": "application/json" }],
  ["an empty file", Buffer.alloc(0), {}],
])("the docs' example passes on %s byte for byte", async (_, bytes, headers) => {
  const sent = mockFiles(headers["content-encoding"] ? gzipSync(bytes) : bytes, headers);
  const steps = parse(/### Files\s+```yaml\n(.*?)^```/ms.exec(page)[1]);
  expect(await run(steps, { input: { api: outside.apiUrl } })).toMatchObject({ status: "success" });
  const { PUT, POST } = Object.fromEntries(sent.map((request) => [request.method, request]));
  expect(PUT.bytes).toEqual(bytes);
  const file = (await formOf(POST)).get("file");
  expect([file.name, file.type, await bytesOf(file)]).toEqual(["q3.pdf", "application/pdf", bytes]);
});

test.each([
  ["application/pdf", "%PDF-1.4", undefined],
  ["image/png; charset=ISO-8859-1", "abc", undefined],
  ["text/plain; charset=ISO-8859-1", "\x89PNG\r\n\x1a\n\0", undefined],
  ["application/octet-stream", "\0\x01", undefined],
  ["", "caf\xe9", undefined],
  ["", "caf\xc3\xa9", "café"],
  ["application/octet-stream", "a,b\n", "a,b\n"],
  ["application/csv; charset=windows-1252", "caf\xe9", "café"],
  ["application/vnd.ms-excel", "caf\xe9;\x80", "café;€"],
  ["application/vnd.ms-excel", "\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", undefined],
  ["text/html", "caf\xc3\xa9 \xe9", "café \ufffd"],
  ["image/svg+xml", "<svg/>", "<svg/>"],
  ["text/plain", "a\0b", "a\0b"],
  ["text/csv", "\xff\xfea\0\xe9\0", "aé"],
])("a reply of the type %j with the bytes %j is text or base64", async (type, bytes, text) => {
  const { body, encoding } = await ask({ type, hex: hex(bytes) });
  expect([body, encoding]).toEqual(text ? [text, undefined] : [btoa(bytes), "base64"]);
});

test("a form takes several files with odd names, through a redirect too", async () => {
  const sent = mockFiles();
  const files = [
    { filename: 'é "1"\r\nX: y\\', base64: EVERY_BYTE.toString("base64url") },
    { filename: "b.csv", text: "a\nb" },
  ];
  await post({ query: { redirect: 1 }, form: { files, n: 1, none: null } });
  const raw = sent[1].bytes.toString();
  expect(raw).toContain('filename="é %221%22%0D%0AX: y%5C"\r\nContent-Type: application/octet-stream');
  const form = await formOf(sent[1]);
  expect([...form.keys()]).toEqual(["files", "files", "n"]);
  expect(await Promise.all(form.getAll("files").map(bytesOf))).toEqual([EVERY_BYTE, Buffer.from("a\nb")]);
});

test("a file that is too large, or holds a secret, fails the step", async () => {
  const query = { type: "image/png", hex: hex("\0s3cret/of the test\xff") };
  expect((await fetched("GET", { query })).error).toContain("a file that holds a credential");
  mockFiles(Buffer.alloc(7 * 2 ** 20));
  await expect(ask({})).rejects.toThrow("is a file of 7 MB; the limit is 6 MB");
});

test.each([
  [{ body: "a", encoding: "hex" }, 'input.encoding: The only encoding is "base64"'],
  [{ body: {}, encoding: "base64" }, "input.body: It is an object, not base64"],
  [{ body: "a", form: {} }, 'input.form: A request has a "body" or a "form"'],
  [{ form: [] }, "input.form: It is an array"],
  [{ form: { f: { base64: "" } } }, 'input.form.f: A file needs a "filename"'],
  [{ form: { f: { filename: "a" } } }, "input.form.f: A file needs its content"],
  [{ form: { f: { filename: "a", content: "" } } }, 'input.form.f: A file takes no "content"'],
  [{ form: { f: { filename: "a", text: "", type: "a\r\nb" } } }, "must be printable ASCII"],
])("the input %j is refused when it is saved and when it is sent", async (input, message) => {
  await expect(post(input)).rejects.toThrow(message);
  expect(validateWorkflow({ title: "T", steps: [step("POST", input)] }).errors).toHaveLength(1);
});

test("text that is called base64 is not sent", async () => {
  await expect(post({ body: "a,b", encoding: "base64" })).rejects.toThrow(/input.body: It is not base64.*"result"/);
  expect(await outside.requests()).toEqual([]);
});

test("no request may be answered from Cloudflare's cache", async () => {
  const sent = mockFetch(async (url) => (url.search ? Response.redirect(outside.apiUrl) : new Response()));
  await ask({ first: 1 });
  expect(sent.mock.calls.map(([, { cache }]) => cache)).toEqual(["no-store", "no-store"]);
});

test("a 524 and a bare IP address are explained", async () => {
  await expect(ask({ status: 524 })).rejects.toThrow(/answered 524.*Cloudflare/);
  mockFetch(async () => new Response("error code: 1003", { status: 403 }));
  await expect(callHttp("192.0.2.1", {}, callTo("http://192.0.2.1/"))).rejects.toThrow(/answered 403.*IP address/);
});

test("only a 4xx to the first request rules out an effect", async () => {
  const isRejected = (query) => ask(query, "POST").catch((error) => error instanceof RejectedError);
  expect(await isRejected({ status: 422 })).toBe(true);
  expect(await isRejected({ status: 500 })).toBe(false);
  expect(await isRejected({ status: 303, location: "y?status=404" })).toBe(false);
});

test("without a list of hosts, a request and its redirects go through the host's public network", async () => {
  const direct = mockFetch(async () => new Response());
  const fetch = vi
    .fn()
    .mockResolvedValueOnce(Response.redirect("https://b.test/"))
    .mockRejectedValue(new Error("Network connection failed: connecting to b.test:443 is not allowed"));
  await expect(callHttp(" ", {}, callTo("https://a.test/"), { fetch })).rejects.toThrow(
    "b.test resolves to no public address",
  );
  expect([fetch.mock.calls.length, direct.mock.calls.length]).toEqual([2, 0]);
  await callHttp("a.test", {}, callTo("https://a.test/"), { fetch });
  expect([fetch.mock.calls.length, direct.mock.calls.length]).toEqual([2, 1]);
});

test("a request that cannot be right is not made", async () => {
  expect((await fetched("GET", { headers: { a: "1\r\nb: 2" } })).error).toContain("line break");
  expect((await fetched("GET", { headers: { Host: "a" } })).error).toContain("set by the connection");
  expect((await fetched("GET", { body: {} })).error).toContain("has no body");
  expect((await run([step("POST", {})], { mocks: {} })).error).toContain("dry run");
  expect(await outside.requests()).toEqual([]);
});

test("a reply is read in its charset, up to the limit and the timeout", async () => {
  const query = { hex: hex("café"), type: "text/plain; charset=ISO-8859-1" };
  expect((await fetched("GET", { query })).output.body).toBe("café");
  expect((await fetched("HEAD", {})).output.body).toBeNull();
  expect((await fetched("GET", { query: { endless: 1 } })).error).toContain("the limit is 8 MB");
  expect((await fetched("GET", { query: { hold: "k" } }, { config: { timeoutMs: 50 } })).error).toContain("timed out");
});

test("a failure has the status and an excerpt, but no query and no part of a secret", async () => {
  const query = { status: 404, hex: hex(`${"x".repeat(290)}s3cret/of the test${"y".repeat(99)}`) };
  expect((await fetched("GET", { query })).error).toMatch(/GET http:[/\d.:]+ answered 404: x+\*\*\*y{7}…$/);
});

test("no part of a secret shows where the sandbox cuts a long log line or error", async () => {
  const code = `export default ({ key }) => {
    console.log("x".repeat(3990) + key);
    console.log(encodeURI(key));
    throw new Error("x".repeat(3983) + key);
  }`;
  const { id } = await run([{ name: "cut", action: { code }, input: { key: "@secrets.API" } }]);
  const { error, logs } = await stepResult(id, "cut");
  expect([error, ...logs.map(({ message }) => message)].map((text) => text.replace(/^.*x/, ""))).toEqual([
    "***… (line 4)",
    "***…",
    "***",
  ]);
});

test("each item is retried under its own key, after the wait that the server asks for", async () => {
  const more = { forEach: { ref: "@input.ids", concurrency: 2 }, config: { maxAttempts: 2, backoffMs: 1 } };
  const steps = [step("POST", { query: { failFirst: 1, retryAfter: 1 } }, more, "/@item")];
  const { output } = await run(steps, { input: { ids: ["a", "b"] } });
  expect(output.map(({ body }) => body.path)).toEqual(["/a", "/b"]);
  const byKey = Object.values(Object.groupBy(await outside.requests(), ({ headers }) => headers["idempotency-key"]));
  expect(byKey).toHaveLength(2);
  for (const [first, second] of byKey) expect(second.time - first.time).toBeGreaterThan(900);
});

test("a redirect takes headers and body to the same origin only", async () => {
  const redirected = (status, location) =>
    fetched("POST", { query: { status, location }, headers: { "X-Key": "k" }, body: "b" });
  expect((await redirected(307, "y")).output.body).toMatchObject({ path: "/y", body: "b", headers: { "x-key": "k" } });
  const { body } = (await redirected(303, `${outside.otherApiUrl}/y`)).output;
  expect([body.method, body.body, body.headers["x-key"]]).toEqual(["GET", "", undefined]);
  expect((await redirected(308, `${outside.otherApiUrl}/y`)).error).toContain("not passed on to another origin");
  expect((await redirected(307, "#again")).error).toContain("more than 5 redirects");
});

test("a redirect is held to the list of hosts", async () => {
  const input = { query: { status: 302, location: `${outside.otherApiUrl}/y` } };
  const call = callTo(`${outside.apiUrl}/x`, input);
  await expect(callHttp(new URL(outside.apiUrl).host, {}, call)).rejects.toThrow("HTTP_ALLOW");
  expect(await outside.requests()).toHaveLength(1);
});

test("after a crash a GET is repeated, and a POST is not", async () => {
  const input = { query: { hold: "k" } };
  const id = await start([step("GET", input), step("POST", input, { config: { onError: "continue" } })]);
  await eventually(async () => expect(await outside.requests()).toHaveLength(2));
  await crash();
  await outside.release("k");
  await runDurableObjectAlarm(objectOf(id));
  expect((await ended(id)).output).toMatchObject({ GET: { status: 200 }, POST: null });
  expect((await stepResult(id, "POST")).error).toMatch(/interrupted.*outcome is unknown/);
  expect((await outside.requests()).map(({ method }) => method).sort()).toEqual(["GET", "GET", "POST"]);
});

test("a Worker with no host says that it has no shell", async () => {
  expect((await run([{ name: "sh", action: { shell: "true" } }])).error).toMatch(/has no shell.*--allow-shell/);
});
