import { Validator } from "@cfworker/json-schema";
import { describe, expect, test } from "vitest";
import manual from "../../../docs/guides/agents.md";
import recipes from "../../../docs/guides/recipes.md";
import reference from "../../../docs/reference/language.md";
import { validateWorkflow } from "../../../src/language/validation/workflow.ts";
import { codeStep, signalStep, toolStep } from "../../support/steps.ts";
import { call, ended, request, rpc, run, save, send } from "../../support/worker.ts";

const WORKFLOWS = { path: "/mcp/workflows" };
const examplesIn = (markdown) => [...markdown.matchAll(/```json\n(.*?)```/gs)].map(([, json]) => JSON.parse(json));
const readResource = async (uri) => (await rpc("resources/read", { uri })).contents[0].text;

async function workflowTools(cursor) {
  const { tools, nextCursor } = await rpc("tools/list", { cursor }, WORKFLOWS);
  return nextCursor ? [...tools, ...(await workflowTools(nextCursor))] : tools;
}

describe("what an agent is told", () => {
  test("the instructions are short, name only tools that exist, and have a valid example", async () => {
    const hello = { protocolVersion: "2025-03-26", capabilities: {}, clientInfo: { name: "test", version: "1" } };
    const { instructions } = await rpc("initialize", hello);
    expect(instructions).toContain("studio://recipes");
    expect(instructions.length).toBeLessThan(2048);
    expect(validateWorkflow(examplesIn(instructions)[0])).toMatchObject({ errors: [], warnings: [] });
    const named = instructions.replace(/```.*```/s, "").match(/\b[A-Z]+(_[A-Z]+)+\b/g);
    expect((await rpc("tools/list")).tools.map(({ name }) => name)).toEqual(expect.arrayContaining(named));
  });

  test("tools/list has the step schema once, and the size that the manual states", async () => {
    const listed = JSON.stringify(await rpc("tools/list"));
    expect(listed.match(/"dependsOn":/g)).toHaveLength(1);
    const kilobytes = listed.length / 1024;
    const stated = Number(/\*\*(\d+) KB\*\*/.exec(manual)[1]);
    expect(Math.abs(stated / kilobytes - 1), `docs/guides/agents.md should say ${kilobytes.toFixed()} KB`).toBeLessThan(
      0.1,
    );
  });

  test("the JSON Schema is open to all, and accepts what validation accepts", async () => {
    const schema = await (await request("https://studio.example/schema/workflow.json", {}, { AUTH_TOKEN: "t" })).json();
    expect(JSON.parse(await readResource("studio://schema/workflow.json"))).toEqual(schema);
    const fits = (workflow) => new Validator(schema, "7").validate(workflow).valid;

    const exported = (await call("COLLECTION_WORKFLOW_GET", { id: await save([codeStep("a", "1")]) })).item;
    const loose = {
      $schema: "x",
      title: "T",
      description: null,
      steps: [toolStep("a", "t", null, { bail: null, x: 1 })],
    };
    for (const workflow of [...examplesIn(reference).filter(({ title }) => title), exported, loose]) {
      expect([validateWorkflow(workflow).errors, fits(workflow)]).toEqual([[], true]);
    }
    expect(fits({ steps: [] })).toBe(false);
    expect(fits({ title: "T", steps: [{ name: "a", action: {} }] })).toBe(false);
  });

  test("every listed resource can be read, and an unknown one is named", async () => {
    await save([], { id: "ä/b c%" });
    const { id } = await run([codeStep("a", "1")]);
    for (const { uri } of (await rpc("resources/list")).resources) expect(await readResource(uri)).not.toBe("");
    expect(JSON.parse(await readResource("studio://workflows/%C3%A4%2Fb%20c%25")).id).toBe("ä/b c%");
    expect(JSON.parse(await readResource(`studio://executions/${id}`)).item.output).toBe(1);
    for (const uri of ["studio://workflows/none", "studio://executions/none", "studio://workflows/%", "other:x"]) {
      await expect(readResource(uri)).rejects.toThrow(`There is no resource "${uri}"`);
    }
  });

  test("every page that the language or the recipes link is a resource, and every link can be followed", async () => {
    const withoutTargets = (markdown) => markdown.replace(/\]\([^)]+\)/g, "]()");
    expect(withoutTargets(await readResource("studio://language"))).toBe(withoutTargets(reference));
    expect(withoutTargets(await readResource("studio://recipes"))).toBe(withoutTargets(recipes));
    const pages = (await rpc("resources/list")).resources.filter(({ mimeType }) => mimeType === "text/markdown");
    const texts = await Promise.all(pages.map(({ uri }) => readResource(uri)));
    const links = new Set(texts.join().match(/(?<=\]\()(?!https?:|#)[^)]+/g));
    expect(links).toContain("studio://http-and-shell#files");
    for (const link of links) expect(await readResource(link)).toMatch(/^# /);
  });

  test("a prompt that is unknown, or lacks an argument, is refused with the reason", async () => {
    const data = { id: "needy", title: "Needy", arguments: [{ name: "who", required: true }] };
    await call("COLLECTION_PROMPT_CREATE", { data });
    await expect(rpc("prompts/get", { name: "needy" })).rejects.toThrow("needs these arguments: who");
    await expect(rpc("prompts/get", { name: "none" })).rejects.toThrow('There is no prompt "none"');
  });
});

describe("workflows as tools", () => {
  test("any id gets a legal name of its own, which runs that workflow", async () => {
    const ids = [
      "a b",
      "a/b",
      "a.b",
      "y".repeat(49),
      "a_b",
      "請求書😀",
      "x".repeat(200),
      "EXECUTION_WAIT",
      "a_b--0123456789ab",
    ];
    for (const id of ids) await save([codeStep("say", JSON.stringify(id))], { id, title: `named ${id}` });
    const tools = await workflowTools();
    for (const id of ids) {
      const { name } = tools.find(({ title }) => title === `named ${id}`);
      expect(name).toMatch(id === "a_b" ? /^a_b$/ : /^[\w-]{1,34}--[0-9a-f]{12}$/);
      expect(await call(name, {}, WORKFLOWS)).toEqual({ result: id });
    }
  });

  test("an input that is no object is wrapped, with its references", async () => {
    const input_schema = { type: "array", items: { $ref: "#/$defs/n" }, $defs: { n: { type: "number" } } };
    const id = await save([codeStep("count", "i.all.length", { all: "@input" })], { input_schema });
    const wrapped = new Validator((await workflowTools()).find(({ name }) => name === id).inputSchema);
    expect([{ input: [1] }, { input: ["a"] }, {}].map((args) => wrapped.validate(args).valid)).toEqual([
      true,
      false,
      false,
    ]);
    expect(await call(id, { input: [4, 5] }, WORKFLOWS)).toEqual({ result: 2 });
    await expect(call(id, { input: ["a"] }, WORKFLOWS)).rejects.toThrow("does not fit");
    await expect(call(id, { all: [4] }, WORKFLOWS)).rejects.toThrow('Put it under "input"');
  });

  test.each([{ description: "Anything" }, { type: ["object", "null"] }])("%j is not wrapped", async (input_schema) => {
    const id = await save([codeStep("read", "i.a", { a: "@input.a" })], { input_schema });
    expect(await call(id, { a: 1 }, WORKFLOWS)).toEqual({ result: 1 });
  });

  test("neither an unfinished workflow nor an authoring tool is offered", async () => {
    const names = [await save([]), "WORKFLOW_RUN"];
    expect((await workflowTools()).filter(({ name }) => names.includes(name))).toEqual([]);
    for (const name of names) await expect(call(name, {}, WORKFLOWS)).rejects.toThrow("There is no tool");
  });

  test("a failed run names the step and the execution", async () => {
    const id = await save([codeStep("broken", "i.no.such")]);
    await expect(call(id, {}, WORKFLOWS)).rejects.toThrow(/The execution "[0-9a-f-]{36}" failed.*"broken"/);
  });

  test("warnings follow the output, in a block of their own", async () => {
    const name = await save([codeStep("rows", "i.n.x.y", { n: "@item" }, { forEach: { ref: "@input.list" } })]);
    const { content } = await rpc("tools/call", { name, arguments: { list: [1, 2] } }, WORKFLOWS);
    expect(content.map(({ text }) => text)).toEqual([
      '{"result":[null,null]}',
      expect.stringContaining("2 of 2 items failed"),
    ]);
  });

  test("a run that waits is handed back, to be followed", async () => {
    const { item } = await call(await save([signalStep("ask", "go")]), {}, WORKFLOWS);
    await send(item.id, "go");
    await ended(item.id);
    expect((await call("EXECUTION_WAIT", { executionId: item.id }, WORKFLOWS)).item.status).toBe("success");
  });
});
