import { describe, expect, test } from "vitest";
import { createOutside } from "../../support/outside/outside.ts";
import { childStep, codeStep, gateStep, signalStep, toolStep } from "../../support/steps.ts";
import { call, connectOutside, eventually, read, rpc, run, save, send, unique } from "../../support/worker.ts";

const AGENT = { path: "/mcp/agent" };
const HELLO = { protocolVersion: "2025-03-26", capabilities: {}, clientInfo: { name: "test", version: "1" } };

const raw = (name, args = {}, key = {}) => rpc("tools/call", { name, arguments: args }, { ...AGENT, ...key });
const use = (name, args = {}, key = {}) => call(name, args, { ...AGENT, ...key });
const start = (steps, more = {}) => use("run", { workflow: JSON.stringify({ steps }), ...more });
const steer = (executionId, action, more = {}) => use("steer", { executionId, action, ...more });
const doc = async (page) => (await raw("read_doc", { page })).content[0].text;
const namesFor = async (key) => (await rpc("tools/list", {}, { ...AGENT, ...key })).tools.map(({ name }) => name);

async function keyOf(role, more = {}) {
  const { item } = await call("COLLECTION_API_KEY_CREATE", { data: { title: role, role, ...more } });
  return { headers: { authorization: `Bearer ${item.key}` } };
}

describe("what the agent is told", () => {
  test("the list is under 10 KB, with plain schemas and honest hints", async () => {
    const { tools } = await rpc("tools/list", {}, AGENT);
    expect(JSON.stringify(tools).length).toBeLessThan(9_000);
    expect(JSON.stringify(tools)).not.toMatch(/"(oneOf|anyOf|allOf|\$ref|array)"/);
    for (const { inputSchema } of tools)
      for (const property of Object.values(inputSchema.properties)) expect(property.type).toBeTypeOf("string");
    const writing = tools.filter(({ annotations }) => !annotations.readOnlyHint);
    expect(writing.map(({ name }) => name)).toEqual(["try_tool", "save", "run", "steer"]);
    expect(tools).toHaveLength(9);
  });

  test("the instructions are short, and their example is valid", async () => {
    const { instructions } = await rpc("initialize", HELLO, AGENT);
    expect(instructions.length).toBeLessThan(2048);
    const workflow = /```yaml\n(.*?)```/s.exec(instructions)[1];
    expect(await use("save", { workflow })).toEqual({ workflowId: "chase-bills", version: 1 });
  });

  test("the manual is read by page, section or link, with the names that the tools have here", async () => {
    expect(await doc(undefined)).toMatch(/- recipes: .*dry-runs/s);
    const section = await doc("language#dry-runs");
    expect(section).toMatch(/^> .*WORKFLOW_RUN is `run`.*## Dry runs/s);
    expect(section).not.toContain("## Drafts");
    expect(await doc("language#gate")).toMatch(/### Gate/);
    const links = (await doc("language")).concat(await doc("recipes")).match(/studio:\/\/[\w#-]+/g);
    for (const page of new Set(links)) expect((await raw("read_doc", { page })).isError, page).toBeUndefined();
    await expect(use("read_doc", { page: "recipe" })).rejects.toThrow('Did you mean "recipes"?');
  });

  test("a key sees and does only what it may", async () => {
    const outside = await connectOutside();
    const [echo, destroy] = await Promise.all(
      ["echo", "destroy"].map((name) => save([toolStep("a", name)], { title: "Limited", gateway_id: outside.id })),
    );
    expect(await namesFor(await keyOf("approver"))).toEqual(["find", "validate", "wait", "inspect", "read_doc"]);
    const runner = await keyOf("runner");
    expect(await namesFor(runner)).toEqual(["find", "validate", "run", "wait", "inspect", "steer", "read_doc"]);
    await expect(use("try_tool", { toolName: "echo" }, runner)).rejects.toThrow("author or admin");
    await expect(use("run", { workflowId: echo, mocks: { a: 1 } }, runner)).rejects.toThrow("author or admin");
    const { id } = await use("run", { workflowId: echo }, runner);
    expect((await read(id)).events[0]).toMatchObject({ type: "created", by: "runner" });

    const limited = await keyOf("author", { tools: ["echo"] });
    expect((await use("find", { query: "limited" }, limited)).workflows).toMatchObject([{ id: echo }]);
    expect((await use("find", { connectionId: outside.id }, limited)).tools).toMatchObject([{ name: "echo" }]);
    await expect(use("run", { workflowId: destroy }, limited)).rejects.toThrow("allows only");
    const trial = { toolName: "destroy", connectionId: outside.id, allowWrites: true };
    await expect(use("try_tool", trial, limited)).rejects.toThrow("allows only");
  });
});

describe("writing and running", () => {
  test("a tool is tried with its arguments as they are, and writes only if allowed to", async () => {
    const outside = await connectOutside();
    const input = { 'a "key"': "@input.x", nested: { "": ["@secrets.X"] } };
    const trial = { toolName: "echo", connectionId: outside.id, input };
    await expect(use("try_tool", trial)).rejects.toThrow("set allowWrites");
    expect(await outside.calls()).toEqual([]);
    expect((await use("try_tool", { ...trial, allowWrites: true })).output).toEqual(input);
    const { tools } = await use("find", { query: "typed", connectionId: outside.id });
    expect(tools[0]).toMatchObject({ name: "typed", inputSchema: { required: ["count"] } });
    expect(await use("inspect", { toolName: "typed", connectionId: outside.id })).toEqual(tools[0]);
  });

  test("a workflow is checked, saved, run, read back and replaced", async () => {
    const id = unique("double");
    const yaml = (reference) =>
      `id: ${id}\ntitle: Double\nsteps:\n  - name: a\n    action: { code: "export default (i) => i.n * 2" }\n    input: { n: "${reference}" }\n`;
    const { valid, errors } = await use("validate", { workflow: yaml("@inptu.n") });
    expect([valid, errors]).toEqual([false, [expect.stringMatching(/^steps\[0\].input.n: .*@input/)]]);
    await expect(use("save", { workflow: yaml("@inptu.n") })).rejects.toThrow(/^6:/);
    await expect(use("run", { workflow: '{"steps": [}' })).rejects.toThrow("at 1:12");
    await use("save", { workflow: yaml("@input.n") });
    const [found] = (await use("find", { query: `run the ${id}` })).workflows;
    expect([found.id, Object.keys(found.input_schema.properties)]).toEqual([id, ["n"]]);
    const finished = await use("run", { workflowId: id, input: { n: 2 } });
    expect(finished).toEqual({ id: finished.id, status: "success", output: 4 });
    await expect(use("run", { workflowId: id, dryRun: true })).rejects.toThrow("mocks");

    const definition = await use("inspect", { workflowId: id });
    expect(Object.keys(definition)).toEqual(["id", "title", "steps"]);
    const workflow = { ...definition, title: "Twice" };
    await expect(use("save", { workflow })).rejects.toThrow('"replace": true');
    expect(await use("save", { workflow, replace: true })).toEqual({ workflowId: id, version: 2 });
    await expect(use("wait", { executionId: "none" })).rejects.toThrow("`inspect` with no arguments shows");
  });

  test("a large value is a preview, and its pages add up to it", async () => {
    const rows = "Array.from({ length: 900 }, (_, n) => ({ n, note: 'x'.repeat(30) }))";
    const text = 'a😀"\n'.repeat(9000);
    const reply = await start([codeStep("a", `{ rows: ${rows}, "the text": 'a😀"\\n'.repeat(9000) }`)]);
    expect(JSON.stringify(reply).length).toBeLessThan(2000);
    expect(reply.output.preview.rows.at(-1)).toBe("… 900 items in all");
    const { value } = await use("inspect", reply.output.inspect);
    const pagesOf = async (args, offset = 0) => {
      const page = await use("inspect", { ...args, offset });
      expect(Buffer.byteLength(JSON.stringify(page.value))).toBeLessThan(16 * 1024 + 3);
      return [page.value, ...(page.nextOffset ? await pagesOf(args, page.nextOffset) : [])];
    };
    expect((await pagesOf(value.rows.inspect)).flat().map(({ n }) => n)).toEqual([...Array(900).keys()]);
    const pages = await pagesOf(value["the text"].inspect);
    expect([pages.join(""), pages.every((page) => page.isWellFormed())]).toEqual([text, true]);
    const step = { executionId: reply.id, step: "a" };
    expect(await use("inspect", { ...step, path: "output.rows[7].n" })).toEqual({ value: 7 });
    await expect(use("inspect", { ...step, path: "output.row" })).rejects.toThrow("among the keys rows");
    await expect(use("inspect", { ...step, path: "output.rows", offset: 900 })).rejects.toThrow("past the end");
  });

  test("an image is a block, even in an output that would be cut", async () => {
    const steps = [codeStep("a", "{ shot: { type: 'image', mimeType: 'image/png', data: 'AAAA'.repeat(5000) } }")];
    const ran = await raw("run", { workflow: { steps } });
    for (const { content, structuredContent } of [ran, await raw("wait", { executionId: ran.structuredContent.id })]) {
      expect(content.slice(1)).toEqual([{ type: "image", mimeType: "image/png", data: "AAAA".repeat(5000) }]);
      expect(structuredContent.output.shot.data).toBe("(Image 1, which follows.)");
    }
  });

  test("instructions and signals are answered, in a child too", async () => {
    const child = await save([{ name: "write", action: { instruction: "Write a line." } }]);
    const steps = [childStep("kid", child), signalStep("go", "go", { input: { line: "@kid" } })];
    const { id, waiting_for } = await start(steps);
    expect(waiting_for).toEqual([
      { kind: "instruction", step: "write", executionId: expect.any(String), instruction: "Write a line." },
    ]);
    await expect(steer(id, "answer", { value: "A line." })).rejects.toThrow("These wait: write");
    const second = await steer(id, "answer", { step: "write", value: "A line." });
    expect(second.waiting_for).toEqual([{ kind: "signal", step: "go", signalName: "go", input: { line: "A line." } }]);
    expect((await steer(id, "answer", { step: "go", value: '{"n": 1}' })).output.payload).toEqual({ n: 1 });

    const other = await start(steps);
    expect((await steer(other.id, "decline", { step: "write", value: "No pen." })).error).toContain("No pen.");
    expect((await steer(other.id, "resume")).waiting_for).toMatchObject([{ step: "write" }]);
    expect((await steer(other.id, "cancel")).status).toBe("cancelled");
  });

  test("a tool's question is passed to the user, and the reply to the tool", async () => {
    const outside = await createOutside();
    const connectionId = unique("tasks");
    const url = outside.mcpUrl.replace(/mcp$/, "tasks");
    await call("COLLECTION_CONNECTION_CREATE", { data: { id: connectionId, title: "Tasks", url } });
    const requestedSchema = { type: "object", properties: { seats: { type: "integer" } } };
    const form = { method: "elicitation/create", params: { message: "How many?", requestedSchema } };
    const replies = [
      { result: { resultType: "input_required", inputRequests: { form }, requestState: "s" } },
      { result: { content: [], structuredContent: { done: true } } },
    ];
    const asked = await use("try_tool", { toolName: "play", connectionId, input: { replies }, allowWrites: true });
    expect(asked.waiting_for).toMatchObject([
      { kind: "question", message: "How many?", outputSchema: requestedSchema },
    ]);
    expect(asked.next).toContain("put the question to them");
    expect((await steer(asked.id, "answer", { step: "call", value: '{"seats": 2}' })).output).toEqual({ done: true });
  });
});

describe("a gate", () => {
  test("is answered by no action, even with an admin's key", async () => {
    const { id, next } = await start([gateStep("ask")]);
    expect(next).toContain(`http://localhost/executions/${id}`);
    const value = '{"approved": true}';
    for (const action of ["answer", "decline", "signal"]) {
      await expect(steer(id, action, { signalName: "ok", step: "ask", value })).rejects.toThrow(`/executions/${id}`);
    }
    await send(id, "ok", { approved: true });
    expect((await use("wait", { executionId: id })).status).toBe("success");
  });

  test("takes no signal that was sent early to another step", async () => {
    const first = signalStep("first", "go");
    const later = [signalStep("plain", "ok", { dependsOn: ["ask"] }), gateStep("ask", { dependsOn: ["first"] })];
    const { id } = await start([first, ...later]);
    await steer(id, "signal", { signalName: "ok", value: '{"approved": true}' });
    expect((await steer(id, "answer", { step: "first" })).waiting_for).toMatchObject([{ kind: "gate", step: "ask" }]);
  });

  test("that is mocked lets no write through", async () => {
    const outside = await connectOutside();
    const action = { toolName: "destroy", connectionId: outside.id };
    const workflow = { steps: [gateStep("ask"), { name: "a", dependsOn: ["ask"], action }] };
    const { structuredContent } = await raw("run", { workflow, mocks: { ask: { approved: true } } });
    expect(structuredContent).toMatchObject({ status: "error", dry_run: true });
    expect((await steer(structuredContent.id, "resume")).status).toBe("error");
    expect(await outside.calls()).toEqual([]);
  });

  test("cannot be written to answer itself, or to hand its link to code", async () => {
    const withNotify = (notify) => ({
      id: "self",
      title: "Self",
      steps: [{ name: "block", action: { steps: [{ name: "ask", action: { ...gateStep("").action, notify } }] } }],
    });
    const posts = { action: { url: "@{ctx.approval_url}", method: "POST" }, input: { body: { approved: true } } };
    const encodes = { action: { code: "export default (i) => btoa(i.link)" }, input: { link: "@ctx.approval_url" } };
    for (const notify of [posts, encodes])
      for (const tool of ["validate", "save", "run"])
        await expect(use(tool, { workflow: withNotify(notify) })).rejects.toThrow("The link is for a person");
    const sends = { action: { toolName: "echo" }, input: { text: "@ctx.approval_url" } };
    expect((await use("save", { workflow: withNotify(sends) })).version).toBe(1);
  });

  test("has its link in no reply, wherever that has travelled and however it is cut", async () => {
    const outside = await connectOutside();
    const gate = await run([gateStep("ask")]);
    const link = gate.waiting_for[0].approval_url;
    const signature = link.split(".").at(-1);
    const padded = (length) => `${"x ".repeat(length).slice(0, length - 1)} ${link}`;
    // Some of these lengths put the end of a preview, a page or a shortened message inside the signature.
    const texts = [300, 500, 1000, 2000, 16_384].map((at) => padded(Math.max(1, at - link.length + 10)));
    const fails = (name, text) => ({
      name,
      action: { code: "export default (i) => { console.log(i.text); throw new Error(i.text) }" },
      input: { text },
      config: { onError: "continue" },
    });
    const steps = texts.map((text, index) => fails(`s${index}`, text));
    const workflowId = await save([...steps, signalStep("wait", "go", { input: { texts } })], {
      description: texts[1],
    });
    const { item } = await call("WORKFLOW_RUN", { id: workflowId, input: { texts } });
    const executionId = item.id;
    await eventually(async () => expect((await read(executionId)).item.completed_steps.error).toHaveLength(5));
    const calls = [
      ["wait", { executionId: gate.id }],
      ["inspect", { executionId: gate.id }],
      ["wait", { executionId }],
      ["inspect", { executionId }],
      ["inspect", { workflowId }],
      ["find", { query: workflowId }],
      ["validate", { workflowId }],
      ["try_tool", { toolName: "echo", connectionId: outside.id, input: { link }, allowWrites: true }],
      ...texts.flatMap((message, index) => [
        ["inspect", { executionId, step: `s${index}` }],
        ["inspect", { executionId, path: `input.texts[${index}]` }],
        ["try_tool", { toolName: "fail", connectionId: outside.id, input: { message }, allowWrites: true }],
      ]),
    ];
    for (const [name, args] of calls)
      expect(JSON.stringify(await raw(name, args)), `${name} ${args.step}`).not.toContain(signature.slice(0, 12));
  });
});
