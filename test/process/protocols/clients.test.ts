import { createMCPClient, ElicitationRequestSchema } from "@ai-sdk/mcp";
import { Annotation, Command, MemorySaver, START, StateGraph } from "@langchain/langgraph";
import { createMCPElicitationResume, MCPAdapter } from "@langchain/mcp-adapters";
import { Client, StreamableHTTPClientTransport } from "@modelcontextprotocol/client";
import { createTaskSessionFromClient, resultFromTaskOutcome } from "@modelcontextprotocol/ext-tasks/client";
import { Client as SdkClient } from "@modelcontextprotocol/sdk/client/index.js";
import { StreamableHTTPClientTransport as SdkTransport } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { callTool } from "../../support/call-tool.ts";
import { createOutside } from "../../support/outside/outside.ts";
import { codeStep, signalStep, toolStep } from "../../support/steps.ts";
import { type StudioProcess, startStudio } from "../../support/studio-process.ts";

const MODERN = "2026-07-28";
const clientInfo = { name: "test", version: "1.0.0" };
let studio: StudioProcess;
let call: (name: string, args: object) => ReturnType<typeof callTool>;

const save = (id, steps, more = {}) => call("COLLECTION_WORKFLOW_CREATE", { data: { id, title: id, steps, ...more } });

beforeAll(async () => {
  studio = await startStudio();
  const admin = await studio.client();
  call = (name, args) => callTool(admin, name, args);
  const input_schema = { type: "object", properties: { n: { type: "number" }, any: true }, required: ["n"] };
  await save("double", [codeStep("twice", "{ twice: i.n * 2 }", { n: "@input.n" })], { input_schema });
  await save("gated", [signalStep("ask", "go"), codeStep("read", "i.sent.a.b", { sent: "@ask.payload" })]);
  const gate = (name, message, more) => ({
    name,
    action: { signalName: "approval", approval: true, message },
    ...more,
  });
  const pay = codeStep("pay", "'paid'", {}, { dependsOn: ["second"] });
  await save("twice-gated", [gate("first", "First?"), gate("second", "Second?", { dependsOn: ["first"] }), pay]);
  const messages = [{ role: "user", content: { type: "text", text: "Greet {{who}}." } }];
  await call("COLLECTION_PROMPT_CREATE", { data: { id: "greet", title: "Greet", messages } });
});
afterAll(() => studio.stop());

async function connected(client, Transport, path) {
  await client.connect(new Transport(new URL(path, studio.url)));
  onTestFinished(() => client.close());
  return client;
}

const connectSdk = (path) => connected(new SdkClient(clientInfo), SdkTransport, path);
const connectModern = (path) =>
  connected(
    new Client(clientInfo, { versionNegotiation: { mode: { pin: MODERN } } }),
    StreamableHTTPClientTransport,
    path,
  );

describe.each([
  ["the 2025 SDK", connectSdk, (client, params, options) => client.callTool(params, undefined, options)],
  [`the ${MODERN} client`, connectModern, (client, params, options) => client.callTool(params, options)],
])("%s", (_, connect, callWith) => {
  test("reads instructions, tools, prompts and resources", async () => {
    const client = await connect("/mcp");
    expect(client.getInstructions()).toContain("studio://language");
    expect((await client.listTools()).tools.map(({ name }) => name)).toContain("WORKFLOW_RUN");
    expect((await client.listPrompts()).prompts).toMatchObject([{ name: "greet" }]);
    const { messages } = await client.getPrompt({ name: "greet", arguments: { who: "Ada" } });
    expect(messages[0].content.text).toBe("Greet Ada.");
    expect((await client.listResourceTemplates()).resourceTemplates).toHaveLength(2);
    const { uri } = (await client.listResources()).resources.find(({ name }) => name === "double");
    expect(JSON.parse((await client.readResource({ uri })).contents[0].text).id).toBe("double");
  });

  test("lists and calls workflows as tools, and is given no task", async () => {
    const client = await connect("/mcp/workflows");
    expect((await client.listTools()).tools.find(({ name }) => name === "double").inputSchema.required).toEqual(["n"]);
    expect(await callTool(client, "double", { n: 21 })).toEqual({ twice: 42 });
    const { item } = await callTool(client, "gated");
    expect(await callTool(client, "CANCEL_EXECUTION", { executionId: item.id })).toMatchObject({ success: true });
  });

  test.each(["/mcp", "/mcp/workflows"])("hears of progress at %s while the run is under way", async (path) => {
    const [outside, id] = [await createOutside(), crypto.randomUUID()];
    await call("COLLECTION_CONNECTION_CREATE", { data: { id, title: id, url: outside.mcpUrl } });
    const steps = [codeStep("first", "1"), toolStep("held", "hold", { key: "k" }, { dependsOn: ["first"] })];
    await save(id, steps, { gateway_id: id });

    const heard = [];
    const params = path === "/mcp" ? { name: "WORKFLOW_RUN", arguments: { id } } : { name: id };
    const calling = callWith(await connect(path), params, { onprogress: (progress) => heard.push(progress) });
    await vi.waitFor(() => expect(heard.at(-1)).toMatchObject({ progress: 1, total: 2 }), 20_000);
    await outside.release("k");
    expect((await calling).isError).toBeFalsy();
  });
});

describe("a gate on /mcp/workflows", () => {
  async function callAnswering(...answers) {
    const options = { capabilities: { elicitation: { form: {} } }, versionNegotiation: { mode: { pin: MODERN } } };
    const client = new Client(clientInfo, options);
    const asked = [];
    client.setRequestHandler("elicitation/create", ({ params }) => answers[asked.push(params.message) - 1]);
    const result = await (await connected(client, StreamableHTTPClientTransport, "/mcp/workflows")).callTool({
      name: "twice-gated",
    });
    return { asked, result };
  }
  const YES = { action: "accept", content: { approved: true } };

  test("is put to the person, one after another, within one call", async () => {
    expect(await callAnswering(YES, YES)).toMatchObject({
      asked: ["First?", "Second?"],
      result: { structuredContent: { result: "paid" } },
    });
  });

  test("is answered by LangGraph, which repeats the whole call for each form, in one execution", async () => {
    const outside = await createOutside();
    await call("COLLECTION_CONNECTION_CREATE", { data: { id: "shop", title: "Shop", url: outside.mcpUrl } });
    const steps = [
      toolStep("order", "echo"),
      { name: "rest", action: { workflowId: "twice-gated" }, dependsOn: ["order"] },
    ];
    await save("ordering", steps, { gateway_id: "shop" });
    const adapter = new MCPAdapter({ servers: { studio: { url: `${studio.url}/mcp/workflows` } } });
    onTestFinished(() => adapter.close());
    const tool = (await adapter.listTools()).find(({ name }) => name.endsWith("ordering"));
    const graph = new StateGraph(Annotation.Root({ reply: Annotation() }))
      .addNode("call", async () => ({ reply: await tool.invoke({}) }))
      .addEdge(START, "call")
      .compile({ checkpointer: new MemorySaver() });

    const thread = { configurable: { thread_id: "one" } };
    let state = await graph.invoke({}, thread);
    for (const message of ["First?", "Second?"]) {
      const [pending] = state.__interrupt__;
      const [[key, form]] = Object.entries(pending.value.requests);
      expect(form.message).toBe(message);
      state = await graph.invoke(new Command({ resume: createMCPElicitationResume(pending, { [key]: YES }) }), thread);
    }
    expect(JSON.stringify(state.reply)).toContain("paid");
    expect(await outside.calls("echo")).toHaveLength(1);
  });

  test("is answered in the AI SDK's client, and without forms is left to a person", async () => {
    const callWith = async (capabilities) => {
      const transport = { type: "http", url: `${studio.url}/mcp/workflows` };
      const client = await createMCPClient({ transport, capabilities });
      onTestFinished(() => client.close());
      if (capabilities) client.onElicitationRequest(ElicitationRequestSchema, async () => YES);
      return (await client.tools())["twice-gated"].execute({}, { toolCallId: "1", messages: [] });
    };
    expect((await callWith({ elicitation: {} })).structuredContent).toEqual({ result: "paid" });
    const text = JSON.stringify(await callWith(undefined));
    expect([text.includes("is asked to approve"), text.includes("/approve/")]).toEqual([true, false]);
  });

  test("fails the run on a no, and goes on waiting if the form is closed", async () => {
    const refused = await callAnswering({ action: "accept", content: { approved: false, comment: "Too much" } });
    expect(refused.result).toMatchObject({ isError: true, content: [{ text: expect.stringContaining("Too much") }] });
    const closed = await callAnswering({ action: "cancel" });
    expect(closed.result.structuredContent.item.waiting_for).toMatchObject([{ step: "first" }]);
  });
});

describe("tasks", () => {
  const clientCapabilities = { extensions: { "io.modelcontextprotocol/tasks": {} } };

  /** The tasks client leaves it to its host to send 2026 requests. */
  async function rawDispatch({ method, params }) {
    const name = params?.taskId ?? params?.name;
    const headers = { "mcp-protocol-version": MODERN, "mcp-method": method, ...(name && { "mcp-name": name }) };
    const body = JSON.stringify({ jsonrpc: "2.0", id: 1, method, params });
    const { result, error } = await (
      await fetch(`${studio.url}/mcp/workflows`, { method: "POST", headers, body })
    ).json();
    return error ? { kind: "error", error } : { kind: "result", result };
  }

  function ask(method, params, capabilities = clientCapabilities) {
    const _meta = {
      "io.modelcontextprotocol/protocolVersion": MODERN,
      "io.modelcontextprotocol/clientCapabilities": capabilities,
    };
    return rawDispatch({ method, params: { ...params, _meta } });
  }

  async function startTask() {
    const session = createTaskSessionFromClient(await connectModern("/mcp/workflows"), {
      endpointId: "studio",
      rawDispatch,
      v2RequestFraming: { protocolVersion: MODERN, clientInfo, clientCapabilities },
    });
    onTestFinished(() => session.close());
    return session.callTool("gated", {});
  }

  test.each([
    [{ a: { b: 7 } }, { structuredContent: { result: 7 } }],
    [{}, { isError: true }],
  ])("the official client follows a task that is sent %j to its result", async (payload, result) => {
    const task = await startTask();
    await call("SEND_SIGNAL", { executionId: task.handle.taskId, signalName: "go", payload });
    expect(resultFromTaskOutcome((await task.settle()).outcome)).toMatchObject(result);
  });

  test("a task says what it waits for, ignores answers, and cancels its execution", async () => {
    const { taskId, ...created } = (await ask("tools/call", { name: "gated" })).result;
    expect(created).toMatchObject({ resultType: "task", status: "working", statusMessage: "Waiting for a signal: go" });
    const acknowledged = { result: { resultType: "complete" } };
    expect(await ask("tasks/update", { taskId, inputResponses: { x: { action: "accept" } } })).toMatchObject(
      acknowledged,
    );
    expect(await ask("tasks/cancel", { taskId })).toMatchObject(acknowledged);
    expect((await ask("tasks/get", { taskId })).result.status).toBe("cancelled");
    expect((await call("EXECUTION_WAIT", { executionId: taskId })).item.status).toBe("cancelled");
  });

  test("a task asks for a gate's answer, and a repeated answer opens no later gate", async () => {
    const capabilities = { ...clientCapabilities, elicitation: {} };
    const { taskId } = (await ask("tools/call", { name: "twice-gated" }, capabilities)).result;
    const asked = async () => (await ask("tasks/get", { taskId }, capabilities)).result;
    const { status, inputRequests } = await asked();
    expect(status).toBe("input_required");
    const inputResponses = { [Object.keys(inputRequests)[0]]: { action: "accept", content: { approved: true } } };
    for (const _ of [1, 2]) await ask("tasks/update", { taskId, inputResponses }, capabilities);
    expect(Object.values((await asked()).inputRequests)).toMatchObject([{ params: { message: "Second?" } }]);
  });

  test.each(["tasks/get", "tasks/update", "tasks/cancel"])(
    "%s needs the capability and a known task",
    async (method) => {
      expect((await ask(method, { taskId: "none" }, {})).error.code).toBe(-32021);
      expect((await ask(method, { taskId: "none" })).error.code).toBe(-32602);
    },
  );
});
