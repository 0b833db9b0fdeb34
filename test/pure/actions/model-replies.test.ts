import { afterEach, expect, test, vi } from "vitest";
import { complete } from "../../../src/actions/model/complete.ts";
import { readAnswer } from "../../../src/engine/model/model-answer.ts";

const USAGE = { prompt_tokens: 7, completion_tokens: 3, total_tokens: 10 };
const PROMPT = { role: "user", text: "Go" };
const delta = (fields, finish_reason = null) => ({ choices: [{ delta: fields, finish_reason }] });
const calling = (name, args, more = {}) => ({ function: { name, arguments: args }, ...more });
const events = (...chunks) => chunks.map((chunk) => `data: ${JSON.stringify(chunk)}\n\n`).join("");
const sse = (body) => new Response(body, { headers: { "content-type": "text/event-stream" } });
const stream = (...chunks) => sse(`${events(...chunks)}data: [DONE]\n\n`);
const whole = (message, finish_reason?) => Response.json({ choices: [{ message, finish_reason }], usage: USAGE });
const done = () => stream(delta({ content: "Done." }, "stop"));

/** An endpoint that exists only as a `fetch`, and gives these replies in turn. */
function endpoint(...replies) {
  const requests = [];
  vi.stubGlobal("fetch", async (_url, { headers, body }) => {
    requests.push({ ...JSON.parse(body), userAgent: headers.get("user-agent") });
    return replies.shift();
  });
  const tools = [{ name: "find", inputSchema: { type: "object" } }];
  const request = { baseURL: "https://model.test/v1", persona: { system: "", modelId: "m" }, turns: [PROMPT], tools };
  const call = { signal: new AbortController().signal, mask: (text) => text.replaceAll("the-key", "***") };
  return { requests, ask: (more = {}) => complete({ ...request, ...more }, call) };
}

afterEach(() => vi.unstubAllGlobals());

test.each([
  ["streamed", () => stream(delta({ content: "Do" }, ""), delta({ content: "ne." }, "stop"), { usage: USAGE })],
  ["streamed without a label", () => new Response(events({ ...delta({ content: "Done." }, "eos"), usage: USAGE }))],
  ["sent whole", () => whole({ content: "Done." }, "stop")],
  ["sent whole, in parts and with no finish reason", () => whole({ content: [{ type: "text", text: "Done." }] })],
])("a stream is asked for, and a reply that is %s gives its text and usage", async (_, reply) => {
  const { ask, requests } = endpoint(reply());
  expect(await ask()).toMatchObject({ turn: { text: "Done." }, usage: { inputTokens: 7, totalTokens: 10 } });
  expect(requests).toMatchObject([{ stream: true, stream_options: { include_usage: true }, userAgent: "mcp-studio" }]);
});

test("an endpoint that refuses a stream or max_tokens is asked again in its own terms", async () => {
  const refuse = (message) => Response.json({ error: { message } }, { status: 400 });
  const refusals = [refuse("Unknown field stream_options"), refuse("Use 'max_completion_tokens' instead.")];
  const { ask, requests } = endpoint(...refusals, whole({ content: "Done." }));
  expect((await ask({ maxTokens: 9 })).turn.text).toBe("Done.");
  expect(requests.map((body) => [body.stream, body.max_tokens, body.max_completion_tokens])).toEqual([
    [true, 9, undefined],
    [undefined, 9, undefined],
    [undefined, undefined, 9],
  ]);
});

const half = delta({ content: "Half" });
const resetAfter = (text) => {
  const chunks = [new TextEncoder().encode(text)];
  return new ReadableStream({
    pull: (out) => (chunks.length ? out.enqueue(chunks.pop()) : out.error(new Error("reset"))),
  });
};

test.each([
  ["a filter", () => stream(half, delta({}, "content_filter")), /content filter/],
  ["a refusal", () => whole({ refusal: "I cannot." }, "stop"), /refused to answer: I cannot/],
  ["the length limit", () => whole({ tool_calls: [calling("find", "{}")] }, "length"), /cut off.*maxTokens/],
  ["an error", () => stream(half, delta({}, "error")), /ended in an error/],
  ["no finish reason", () => stream(half), /broke off/],
  ["a reset", () => sse(resetAfter(events(half))), /broke off/],
  ["an error in a chunk", () => stream(half, { error: { message: "Busy" }, ...delta({}, "stop") }), /answer: Busy$/],
  ["an error event", () => sse(`${events(half)}event: error\ndata: {"message":"Busy"}\n\n`), /answer: Busy$/],
  ["an error in a 200", () => Response.json({ error: { message: "No", metadata: { raw: "the-key" } } }), /No \*\*\*$/],
  ["an error in a choice", () => Response.json({ choices: [{ error: { message: "Busy" } }] }), /answer: Busy$/],
  ["other JSON", () => Response.json({ hello: 1 }), /in place of an answer.*hello/],
  ["a list of errors", () => Response.json([{ error: { message: "Bad name" } }], { status: 400 }), /400: Bad name$/],
  ["a challenge", () => new Response("", { status: 401, headers: { "www-authenticate": "Bearer old" } }), /Bearer old/],
  ["a 524", () => new Response("", { status: 524 }), /524.*two minutes/],
])("a reply that ends with %s is no answer, and the error says why", async (_, reply, reason) => {
  await expect(endpoint(reply()).ask()).rejects.toThrow(reason);
});

test("a refused address that is a bare IP is explained", async () => {
  const { ask } = endpoint(new Response("error code: 1003", { status: 403 }));
  await expect(ask({ baseURL: "http://203.0.113.7/v1" })).rejects.toThrow("bare IP");
});

test.each([
  [
    "interleaved",
    [
      calling("find", '{"a"', { index: 0, id: "x" }),
      calling("find", "{}", { index: 1, id: "y" }),
      calling(null, ":1}", { index: 0 }),
    ],
  ],
  ["with no index", [calling("find", '{"a":1}', { id: "" }), calling("find", "", { id: "" })]],
  [
    "with the name repeated",
    [
      calling("find", '{"a"', { index: 0 }),
      calling("find", ":1}", { index: 0 }),
      calling("find", "{}", { index: 0, id: "y" }),
    ],
  ],
])("tool calls that are streamed %s are put together", async (_, parts) => {
  const { ask } = endpoint(stream(...parts.map((part) => delta({ tool_calls: [part] })), delta({}, "tool_calls")));
  const { toolCalls } = (await ask()).turn;
  expect(toolCalls.map((call) => call.fault ?? call.arguments)).toEqual([{ a: 1 }, {}]);
  expect(new Set(toolCalls.map(({ id }) => id)).size).toBe(2);
});

test("reasoning and thought signatures go back with the tool calls, as they came", async () => {
  const extra_content = { google: { thought_signature: "signed" } };
  const block = { type: "reasoning.text", index: 0 };
  const { ask, requests } = endpoint(
    stream(
      delta({ reasoning_content: "Let me ", reasoning_details: [{ ...block, text: "Let me " }] }),
      delta({ reasoning_content: "see.", reasoning_details: [{ ...block, text: "see.", signature: "s" }] }),
      delta({ tool_calls: [calling("find", "{}", { id: "a", extra_content })] }, "tool_calls"),
    ),
    done(),
  );
  const turn = JSON.parse(JSON.stringify((await ask()).turn));
  await ask({ turns: [PROMPT, turn, { role: "tool", call: turn.toolCalls[0], result: 1, isError: false }] });
  expect(requests[1].messages[1]).toEqual({
    role: "assistant",
    content: null,
    reasoning_content: "Let me see.",
    reasoning_details: [{ ...block, text: "Let me see.", signature: "s" }],
    tool_calls: [calling("find", "{}", { id: "a", type: "function", extra_content })],
  });
});

test("images follow the results of their round, and an address is never taken for one", async () => {
  const [a, b] = ["a", "b"].map((id) => ({ id, name: "find", arguments: {} }));
  const image = (data) => ({ type: "image", data, mimeType: "image/png" });
  const { ask, requests } = endpoint(done());
  const turns = [
    PROMPT,
    { role: "assistant", text: "", toolCalls: [a, b] },
    { role: "tool", call: a, result: [image("AAAA")], isError: false },
    { role: "tool", call: b, result: image("https://images.test/b"), isError: false },
  ];
  await ask({ turns });
  const [first, second, attached] = requests[0].messages.slice(2);
  expect(first.content).not.toContain("AAAA");
  expect(second.content).toContain("https://images.test/b");
  expect(attached.content.slice(1)).toEqual([{ type: "image_url", image_url: { url: "data:image/png;base64,AAAA" } }]);
});

test("a long integer in a model's arguments or answer keeps its digits", async () => {
  const json = '{"id":9007199254740993}';
  const { turn, usage } = await endpoint(whole({ tool_calls: [calling("find", json)] }, "tool_calls")).ask();
  expect(turn.toolCalls[0].arguments).toEqual({ id: "9007199254740993" });
  const answer = readAnswer({ turns: [], from: 0, usage }, json, { properties: { id: { type: "integer" } } });
  expect(answer).toMatchObject({ output: { data: { id: "9007199254740993" } } });
});
