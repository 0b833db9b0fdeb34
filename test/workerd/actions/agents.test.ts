import { runDurableObjectAlarm } from "cloudflare:test";
import { describe, expect, test } from "vitest";
import { scriptModel } from "../../support/model.ts";
import { codeStep } from "../../support/steps.ts";
import {
  call,
  connectOutside,
  crash,
  ended,
  eventually,
  evict,
  objectOf,
  read,
  run,
  start,
  unique,
} from "../../support/worker.ts";

const ask = (name, action = {}, more = {}) => ({ name, action: { prompt: "Do it", ...action }, ...more });
const checkedBy = (expression, input) => ({ verify: { action: codeStep("", expression).action, input } });
const said = ({ messages }) => messages.map(({ role, content }) => `${role}: ${content ?? ""}`);
const SCORE = { type: "object", properties: { score: { type: "number" } }, required: ["score"] };

describe("a model step", () => {
  test("runs the tools that the model calls, hands back results and errors, and reports usage", async () => {
    const outside = await connectOutside();
    const calls = [
      ["echo", { to: "@input.name" }],
      ["fail", { message: "No stock." }],
      ["destroy", {}],
      ["echo", "{oops"],
    ];
    const model = await scriptModel([{ calls }, "Done."]);
    const step = ask("agent", { prompt: "Help @input.name", tools: ["echo", "fail"] }, { input: { n: 1 } });
    const { output } = await run([step], { gateway_id: outside.id, input: { name: "Ada" } });

    expect(output).toMatchObject({ text: "Done.", usage: { inputTokens: 20, outputTokens: 4, totalTokens: 24 } });
    expect(output.toolCalls.map(({ result, error }) => result ?? error)).toEqual([
      { to: "@input.name" },
      "No stock.",
      'There is no tool "destroy". You may call: echo, fail.',
      "The arguments must be a JSON object.",
    ]);
    expect((await outside.calls()).map(({ name }) => name)).toEqual(["echo", "fail"]);
    const [first, second] = await model.requests();
    expect(first.tools.map((tool) => tool.function.name)).toEqual(["echo", "fail"]);
    expect(said(first)).toEqual(['user: Help Ada\n\nInput:\n{"n":1}']);
    expect(said(second).slice(2, 4)).toEqual(['tool: {"to":"@input.name"}', "tool: No stock."]);
  });

  test("takes its system prompt, model and gateway from an assistant, and its messages from a stored prompt", async () => {
    const [outside, id] = [await connectOutside(), unique("clerk")];
    const assistant = { id, title: id, system_prompt: "Be brief.", model: { id: "small" }, virtual_mcp_id: outside.id };
    await call("COLLECTION_ASSISTANT_CREATE", { data: assistant });
    const messages = [
      ["user", "Ping"],
      ["assistant", "Pong"],
      ["user", "Count {{what}}"],
    ].map(([role, text]) => ({ role, content: { type: "text", text } }));
    await call("COLLECTION_PROMPT_CREATE", { data: { id, title: id, messages } });
    const model = await scriptModel([{ calls: [["count", {}]] }, "One."]);

    const action = { promptId: id, assistantId: id, tools: ["count"], maxRounds: 2 };
    const { output } = await run([{ name: "agent", action, input: { what: "sheep" } }], { gateway_id: "elsewhere" });
    expect(output.toolCalls).toEqual([{ name: "count", arguments: {}, result: { n: 1 } }]);
    const [request] = await model.requests();
    expect([request.model, ...said(request)]).toEqual([
      "small",
      "system: Be brief.",
      "user: Ping",
      "assistant: Pong",
      "user: Count sheep",
    ]);
  });

  test("sends its model, maxTokens and temperature, and only the model is inherited", async () => {
    const model = await scriptModel(["Done."]);
    const first = ask("a", { model: "large", maxTokens: 50, temperature: 0 });
    await run([first, ask("b", { continueFrom: "a" }), ask("c", { continueFrom: "b", model: "small" })]);
    expect((await model.requests()).map((body) => [body.model, body.max_tokens, body.temperature])).toEqual([
      ["large", 50, 0],
      ["large", undefined, undefined],
      ["small", undefined, undefined],
    ]);
  });

  test("is shown the images in a tool's result, also beside structured content", async () => {
    const outside = await connectOutside();
    const content = (data) => [{ type: "image", data, mimeType: "image/png" }];
    const results = [{ content: content("AAAA") }, { content: content("BBBB"), structuredContent: { width: 1 } }];
    const model = await scriptModel([{ calls: results.map((result) => ["reply", { result }]) }, "Seen."]);
    const { output } = await run([ask("look", { tools: ["reply"] })], { gateway_id: outside.id });
    expect(output.toolCalls.map(({ result }) => result)).toEqual([content("AAAA"), { width: 1 }]);
    const shown = (await model.requests())[1].messages.at(-1).content.flatMap((part) => part.image_url?.url ?? []);
    expect(shown).toEqual(["data:image/png;base64,AAAA", "data:image/png;base64,BBBB"]);
  });

  test("gives checked JSON, sending a wrong answer back with the reason", async () => {
    const model = await scriptModel(["High.", '{"score": "high"}', 'Sure:\n```json\n{"score": 4, "aside": 1}\n```']);
    expect((await run([ask("judge", {}, { outputSchema: SCORE })])).output.data).toEqual({ score: 4 });
    expect(said((await model.requests())[2]).at(-1)).toContain("answer.score");
  });

  test("fails when verify has turned down every round, and what follows never runs", async () => {
    const model = await scriptModel(["Done."]);
    const steps = [ask("a", { maxRounds: 3 }, checkedBy("'nothing is saved'")), ask("b", { continueFrom: "a" })];
    expect((await run(steps)).error).toMatch(/"a" failed: The model ran out of rounds.*nothing is saved/);
    expect(await model.requests()).toHaveLength(3);
  });

  test("goes on with the conversation of continueFrom, but reports only its own calls", async () => {
    const outside = await connectOutside();
    const model = await scriptModel([{ calls: [["count", {}]] }, "Header saved.", "Lines saved."]);
    const steps = [
      ask("lines", { prompt: "Now the lines", continueFrom: "header" }),
      ask("header", { tools: ["count"] }),
    ];
    expect((await run(steps, { gateway_id: outside.id })).output).toMatchObject({
      text: "Lines saved.",
      toolCalls: [],
    });
    expect(said((await model.requests())[2]).slice(-2)).toEqual(["assistant: Header saved.", "user: Now the lines"]);
  });

  test("repeats no finished reply or tool call after a crash", async () => {
    const outside = await connectOutside();
    const model = await scriptModel([{ calls: [["count", {}]] }, { hold: "never" }, "Done."]);
    const id = await start([ask("agent", { tools: ["count"] })], { gateway_id: outside.id });
    await eventually(async () => expect(await model.requests()).toHaveLength(2));
    await crash();
    await runDurableObjectAlarm(objectOf(id));
    expect((await ended(id)).output.text).toBe("Done.");
    const [, cutOff, again] = await model.requests();
    expect([again, (await outside.calls()).length]).toEqual([cutOff, 1]);
  });

  test("fails, rather than let the model call again, when a crash cuts off a call that writes", async () => {
    const outside = await connectOutside();
    const model = await scriptModel([{ calls: [["hold", { key: "never" }]] }]);
    const id = await start([ask("agent", { tools: ["hold"] })], { gateway_id: outside.id });
    await outside.called("hold");
    await crash();
    expect((await ended(id)).error).toMatch(/hold: .*interrupted/);
    expect(await model.requests()).toHaveLength(1);
  });

  test("retries a failed request, and resumes at it, without starting over", async () => {
    const outside = await connectOutside();
    await scriptModel([{ calls: [["count", {}]] }, { status: 429 }, { status: 401 }, "Done."]);
    const step = ask("agent", { tools: ["count"] }, { config: { maxAttempts: 2, backoffMs: 1 } });
    const { id, error } = await run([step], { gateway_id: outside.id });
    expect(error).toMatch(/HTTP 401.*Bearer \*\*\* Check MODEL_API_KEY/);
    await call("RESUME_EXECUTION", { executionId: id });
    expect((await ended(id)).output.text).toBe("Done.");
    expect(await outside.calls()).toHaveLength(1);
  });

  test("runs for each item, and times out", async () => {
    await scriptModel(["One.", { hold: "never" }]);
    const step = ask("each", { prompt: "Say @item" }, { forEach: { ref: "@input" }, config: { timeoutMs: 1500 } });
    const { id, output } = await run([step], { input: [1, 2] });
    expect(output).toMatchObject([{ text: "One." }, null]);
    expect((await read(id)).step_results.find(({ step_id }) => step_id === "each[1]").error).toContain("timed out");
  });

  test("is given no secret, and says what to set when there is no model", async () => {
    await expect(run([ask("a", { prompt: "Use @secrets.API" })])).rejects.toThrow("would be shown or stored");
    expect((await run([ask("a")])).error).toContain("MODEL_BASE_URL");
    const { valid, warnings } = await call("WORKFLOW_VALIDATE", { workflow: { title: "T", steps: [ask("a")] } });
    expect([valid, warnings]).toMatchObject([
      true,
      [{ path: "steps[0].action", message: expect.stringContaining("MODEL_BASE_URL") }],
    ]);
  });
});

describe("an instruction step", () => {
  const told = (name, more = {}, action = {}) => ({ name, action: { instruction: `Do ${name}`, ...action }, ...more });
  const submit = async (executionId, stepId, result, more = {}) =>
    (await call("STEP_SUBMIT", { executionId, stepId, result, ...more })).item;

  test("shows only its own data and what is next, and cannot be skipped", async () => {
    const later = [..."bcde"].map((name, index) => told(name, { dependsOn: ["abcd"[index]] }));
    const item = await run([
      codeStep("big", "'bulk'.repeat(999)"),
      told("a", { input: { size: "@big.length" } }),
      ...later,
    ]);
    expect(item.waiting_for).toMatchObject([
      { step: "a", instruction: "Do a", input: { size: 3996 }, upcoming: [..."bcd"], remaining: 4 },
    ]);
    expect(JSON.stringify(item)).not.toContain("bulk");
    await expect(submit(item.id, "b", 1)).rejects.toThrow("Submit one of these: a.");
    await evict(item.id);
    expect((await submit(item.id, "a", 1)).waiting_for).toMatchObject([{ step: "b" }]);
  });

  test.each([
    ["a condition", { verify: { ref: "@a.score", lte: 5 } }, '"@a.score" is 9'],
    ["an action", checkedBy("i.score <= 5 || 'the scale ends at 5'", { score: "@a.score" }), "the scale ends at 5"],
  ])("refuses a result that fails its schema or %s, and goes on waiting", async (_, verify, reason) => {
    const id = await start([told("a", { outputSchema: SCORE, ...verify })]);
    await expect(submit(id, "a", { score: "high" })).rejects.toThrow("result.score");
    await expect(submit(id, "a", { score: 9 })).rejects.toThrow(reason);
    expect((await submit(id, "a", { score: 4 })).output).toEqual({ score: 4 });
  });

  test("fails after maxRounds results were turned down", async () => {
    const id = await start([told("a", { verify: { ref: "@a" } }, { maxRounds: 2 })]);
    await expect(submit(id, "a", false)).rejects.toThrow("did not accept");
    expect((await submit(id, "a", false)).error).toContain("ran out of rounds");
  });

  test("takes an error as a failed attempt", async () => {
    const id = await start([told("a")]);
    await expect(submit(id, "a", 1, { next_step_needed: false })).rejects.toThrow("CANCEL_EXECUTION");
    expect((await submit(id, "a", undefined, { error: "No access." })).error).toBe('Step "a" failed: No access.');
  });
});
