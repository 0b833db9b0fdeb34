import { describe, expect, test } from "vitest";
import { parseWorkflowFile } from "../../../src/formats/parse-workflow-file.ts";
import { whyNotAllowed } from "../../../src/language/allowed-tools.ts";
import { scriptModel } from "../../support/model.ts";
import { call, connectOutside, eventually, send, settled, unique } from "../../support/worker.ts";

const load = (file, more = {}) =>
  call("WORKFLOW_IMPORT", { text: typeof file === "string" ? file : JSON.stringify(file), ...more });
const launch = async ({ items }, input = {}) => (await call("WORKFLOW_RUN", { id: items[0].id, input })).item;
const promptsOf = async (model) => (await model.requests()).map(({ messages }) => messages.at(-1).content);
const argumentsOf = async (outside) => (await outside.calls()).map((made) => made.arguments);

/** Plays the calling agent. Gives the execution at its end, and what the agent was asked. */
async function guide(file, input, results) {
  let item = await launch(await load({ name: "Guided", goal: "Finish", ...file }), input);
  const asked = [];
  for (const result of results) {
    const { id } = item;
    const question = await eventually(async () => {
      const [open] = (await settled(id)).waiting_for;
      expect(open).toBeDefined();
      expect(asked.map(({ executionId, step }) => executionId + step)).not.toContain(open.executionId + open.step);
      return open;
    });
    asked.push(question);
    await call("STEP_SUBMIT", { executionId: question.executionId, stepId: question.step, result });
  }
  item = await eventually(async () => {
    const now = await settled(item.id);
    expect(now.completed_at_epoch_ms).not.toBeNull();
    return now;
  });
  return { ...item, asked, heads: asked.map(({ instruction }) => instruction.split("\n")[0].split(": ")[1]) };
}

describe("WORKFLOW_IMPORT", () => {
  const native = (id, title = "Mine") => ({ id, title, steps: [{ name: "nap", action: { sleepMs: 1 } }] });
  const stored = async (id) => (await call("COLLECTION_WORKFLOW_GET", { id })).item;

  test("saves nothing without save, or if any workflow is invalid or would replace another", async () => {
    const [a, b] = [unique("a"), unique("b")];
    expect(await load(native(a), { save: false })).toMatchObject({ format: "native", items: [{ id: a }] });
    await expect(load([native(a), { id: b, steps: [] }])).rejects.toThrow(/1:\d+: title/);
    await expect(load([native(a), native(a)])).rejects.toThrow("Two workflows");
    await load(native(b));
    await expect(load([native(a), native(b, "Other")])).rejects.toThrow("exists already");
    expect([await stored(a), (await stored(b)).title]).toEqual([null, "Mine"]);
    expect((await load(native(b))).items[0].version).toBe(1);
  });

  test("keeps the loop body that the first release made of a file, while an execution may need it", async () => {
    const id = unique("old");
    const push = (...workflows) =>
      call("WORKFLOW_PUSH", { from: "push", files: [{ path: "a.json", workflows }], errors: [] });
    const listed = (status) =>
      eventually(async () => {
        const { items } = await call("COLLECTION_WORKFLOW_EXECUTION_LIST", { workflow_id: id });
        expect(items).toMatchObject([{ status }]);
      });
    const body = { ...native(`${id}-repeat_nap`), output: { saved: {} } };
    const steps = [
      { name: "wait", action: { signalName: "go" } },
      { name: "repeat_nap", dependsOn: ["wait"], action: { workflowId: body.id } },
    ];
    await push({ id, title: "Old", steps }, body, native(`${id}-other`));
    const item = await launch({ items: [{ id }] });
    await listed("running");
    expect((await push(native(id))).removed).toEqual([`${id}-other`]);
    await send(item.id, "go", {});
    await listed("success");
    expect((await push(native(id))).removed).toEqual([body.id]);
  });

  test("gives a foreign workflow another id if a file holds its own", async () => {
    const id = unique("shared");
    await call("WORKFLOW_PUSH", { from: "push", files: [{ path: "a.yaml", workflows: [native(id)] }], errors: [] });
    const { items, warnings } = await load({ id, name: "Theirs", steps: [{ tool: "echo" }] });
    expect([items[0].id, (await stored(id)).title]).toEqual([`${id}-imported`, "Mine"]);
    expect(warnings[0].message).toContain(items[0].id);
  });
});

describe("workflows-mcp", () => {
  const step = (id, description, more = {}) => ({ id, action: "compose", description, ...more });
  const branch = (id, arms, more = {}) =>
    step(id, "choose", {
      action: "branch",
      conditions: Object.entries(arms).map(([text, goto_step]) => ({ if: text, goto_step })),
      ...more,
    });
  const parcel = (arms) => ({
    inputs: { limit: { type: "number", description: "Kilos", default: 20 } },
    outputs: ["label"],
    steps: [
      step(1, "weigh", {
        action: "tool_call",
        tool_name: "scales",
        parameters: { max: "{{limit}}" },
        save_result_as: "item",
      }),
      branch(2, arms),
      step(3, "freight", { save_result_as: "label" }),
      step(4, "insure", { save_result_as: "policy" }),
      step(5, "post", { save_result_as: "label" }),
      step(6, "print {{label}}/{{policy}} for @item"),
    ],
  });

  test.each([
    [31, ["F", "P"], ["freight", "insure", "print F/P for @item"]],
    [2, ["L"], ["post", "print L/ for @item"]],
  ])("takes one arm for %d kilos, and joins", async (kilos, results, heads) => {
    const file = parcel({ "item.kilos > limit": 3, "item.kilos <= limit": 5 });
    const run = await guide(file, {}, [{ kilos }, ...results, "done"]);
    expect(run.heads).toEqual(["weigh", ...heads]);
    expect(run.asked[0]).toMatchObject({ input: { parameters: { max: 20 } }, outputSchema: { required: ["kilos"] } });
    expect(run.output).toEqual({ label: results[0] });
  });

  test("puts a condition in prose to the caller", async () => {
    const run = await guide(parcel({ "it looks heavy": 3, "it fits a letterbox": 5 }), {}, ["flat", 2, "L", "done"]);
    expect(run.heads).toEqual(["weigh", "choose", "post", "print L/ for @item"]);
  });

  test("shows a step only the variables that its rules allow", async () => {
    const steps = [
      step(1, "a", { save_result_as: "a" }),
      step(2, "b", { save_result_as: "b" }),
      step(3, "c", { dependencies: [2] }),
      step(4, "d", { show_all_variables: true }),
    ];
    const file = { strict_dependencies: true, inputs: { x: { type: "number" } }, steps };
    const { asked } = await guide(file, { x: 0 }, [1, 2, 3, 4]);
    expect(asked.map(({ input }) => input)).toEqual([{}, {}, { x: 0, b: 2 }, { x: 0, a: 1, b: 2 }]);
  });

  test("repeats a simple loop, each pass seeing the one before", async () => {
    const steps = [
      step(1, "draft", { save_result_as: "text" }),
      step(2, "polish {{text}}", { save_result_as: "text" }),
      step(3, "grade {{text}}", { save_result_as: "grade" }),
      branch(4, { "grade < 8": 2 }),
      step(5, "send {{text}}"),
    ];
    const run = await guide({ steps }, {}, ["v1", "v2", 5, "v3", 9, "sent"]);
    expect(run.heads).toEqual(["draft", "polish v1", "grade v2", "polish v2", "grade v3", "send v3"]);
    expect(run.status).toBe("success");
  });

  test.each([
    [[2], ["A", "B", "both"], ["wash a", "wash b", 'dry ["A","B"]']],
    [
      [2, 3],
      ["A", 1, "B", 2],
      ["wash a", "dry A", "wash b", "dry B"],
    ],
  ])("loops over a list with the steps %j", async (body, results, heads) => {
    const steps = [
      step(1, "each", { action: "loop", over: "cups", as: "cup", steps: body, max_iterations: 2 }),
      step(2, "wash {{cup}}", { save_result_as: "clean" }),
      step(3, "dry {{clean}}"),
    ];
    const run = await guide({ steps }, { cups: ["a", "b", "c"] }, results);
    expect([run.heads, run.output]).toEqual([heads, { clean: ["A", "B"] }]);
  });

  test("nests loops in one workflow, an inner step reading the outer item and the pass before", async () => {
    const steps = [
      step(1, "each", { action: "loop", over: "shelves", as: "shelf", steps: [2, 3] }),
      step(2, "open {{shelf.name}}"),
      step(3, "each", { action: "loop", over: "shelf.cups", as: "cup", steps: [4] }),
      step(4, "wash {{cup}} of {{shelf.name}}/{{verdict}}"),
      step(5, "inspect", { save_result_as: "verdict" }),
      branch(6, { "verdict == 'dirty'": 1 }),
      step(7, "leave {{verdict}}"),
    ];
    const shelves = [{ name: "top", cups: ["a"] }];
    const run = await guide({ steps }, { shelves }, [1, 1, "dirty", 1, 1, "clean", 1]);
    const pass = (verdict) => ["open top", `wash a of top/${verdict}`, "inspect"];
    expect(run.heads).toEqual([...pass(""), ...pass("dirty"), "leave clean"]);
    expect(run.asked.map(({ executionId }) => executionId)).toEqual(Array(7).fill(run.id));
  });

  test("runs a loop's steps although a variable that they read was set in an arm not taken", async () => {
    const steps = [
      branch(1, { "rush == false": 3 }),
      step(2, "hurry", { save_result_as: "note" }),
      step(3, "each", { action: "loop", over: "cups", as: "cup", steps: [4, 5] }),
      step(4, "wash {{cup}}/{{note}}"),
      step(5, "dry {{cup}}"),
    ];
    const run = await guide({ inputs: { rush: { type: "boolean" } }, steps }, { rush: false, cups: ["a"] }, [1, 1]);
    expect([run.status, run.heads]).toEqual(["success", ["wash a/", "dry a"]]);
  });

  test("opens parallel steps together, and fails on a false assertion", async () => {
    const steps = [
      step(1, "both", { action: "parallel", parallel_steps: [2, 3] }),
      step(2, "left", { save_result_as: "left" }),
      step(3, "right", { save_result_as: "right" }),
      step(4, "same", { action: "assert", condition: "left === right" }),
    ];
    expect((await launch(await load({ name: "Pair", steps }))).waiting_for).toHaveLength(2);
    expect((await guide({ steps }, {}, [1, 1])).status).toBe("success");
    expect((await guide({ steps }, {}, [1, 2])).error).toContain("assert_4");
  });
});

describe("mcp-prompts", () => {
  const get = (id, path, more = {}) => ({ id, type: "http", method: "GET", url: `{{ api }}/${path}`, ...more });
  async function requested(steps, input = {}, variables = {}) {
    const outside = await connectOutside();
    const item = await launch(await load({ name: "Calls", variables, steps }), { api: outside.apiUrl, ...input });
    const requests = await outside.requests();
    return { ...item, requests, paths: requests.map(({ path }) => path.slice(1)) };
  }

  test.each([
    [200, ["main", "log"], "/main"],
    [500, ["main", "spare", "log"], "/spare"],
  ])("follows its jumps when the status is %d, and reads whichever step wrote", async (status, paths, seen) => {
    const run = await requested(
      [
        get("input", "main?status={{ variables.status }}", { output: "page", onSuccess: "log", onFailure: "spare" }),
        get("spare", "spare", { output: "page" }),
        get("log", "log", { method: "POST", body: { seen: "{{ context.outputs.page.path }}" } }),
      ],
      { status },
    );
    expect([run.paths, JSON.parse(run.requests.at(-1).body)]).toEqual([paths, { seen }]);
  });

  test.each([
    [{ env: "live", size: "12" }, ["a", "b", "c"]],
    [{ env: "test", size: "3" }, ["c"]],
  ])("goes on past a false condition: %j", async ({ env, size }, paths) => {
    const steps = [
      get("a", "a", { condition: "context.stage === 'live' && !context.dry" }),
      get("b", "b", { condition: "context.size > 10 && ['live'].some((name) => context.stage.startsWith(name))" }),
      get("c", "c"),
    ];
    expect((await requested(steps, { stage: env, size })).paths).toEqual(paths);
  });

  test("keeps values in a URL as data, and reads the expressions of the docs", async () => {
    const headers = { mail: "{{ who }}@{{ repo.split('/')[0] }}", json: "{{ who | json }}", key: "{{ env.API }}" };
    const steps = [
      get("a", "{{ repo }}/x?q={{ q }}", { headers, auth: { username: "{{ who }}", password: "pw" } }),
      get("b", "{{ q }}"),
    ];
    const variables = { repo: "team/tool" };
    const run = await requested(steps, { who: "ann", q: "a/b&c" }, variables);
    expect([run.paths, run.requests[0].search]).toEqual([["team/tool/x", "a/b%26c"], "?q=a%2Fb%26c"]);
    expect(run.requests[0].headers).toMatchObject({
      mail: "ann@team",
      json: '"ann"',
      key: "s3cret/of the test",
      authorization: `Basic ${btoa("ann:pw")}`,
    });
    expect((await requested(steps, { who: "", q: "", repo: "../up" }, variables)).paths).toEqual([]);
  });

  test("a value in a URL's path keeps its slashes, and cannot leave its place", async () => {
    const steps = [
      get("a", "repos/{{ repo }}/issues?state=open"),
      get("b", "{{ context.env.API }}/{{ repo }}"),
      get("c", "{{ encodeURIComponent(repo) }}?q={{ encodeURIComponent(repo) }}"),
    ];
    const { paths, requests } = await requested(steps, { repo: "org/repo" });
    expect([paths[0], paths[2], requests[2].search]).toEqual(["repos/org/repo/issues", "org%2Frepo", "?q=org%2Frepo"]);
    expect(decodeURI(paths[1])).toBe("s3cret/of the test/org/repo");

    const odd = await requested([steps[0]], { repo: "a?b/c#d/%2e%2e" });
    expect([odd.paths, odd.requests[0].search]).toEqual([["repos/a%3Fb/c%23d/%252e%252e/issues"], "?state=open"]);
    for (const repo of ["org/../admin", "..", "org/."]) {
      expect(await requested([steps[0]], { repo })).toMatchObject({ status: "error", paths: [] });
    }
    const joined = await requested([get("a", "", { url: "{{ api }}{{ rest }}" })], { rest: "/org/repo" });
    expect(joined.paths).toEqual(["org/repo"]);
  });

  test("reads context.env and context.metadata.executionId, also in a condition and in a loop", async () => {
    const headers = { key: "{{ context.env.API }}", run: "{{ context.metadata.executionId }}", stage: "{{ env }}" };
    const steps = [
      get("a", "a", { headers, condition: "context.env.API.startsWith('s3') && context.env === 'live'" }),
      get("never", "never", { condition: "context.env.API === 'other'" }),
      get("poll", "poll?failFirst=1", { headers, errorPolicy: "continue", onFailure: "poll" }),
    ];
    const { id, paths, requests } = await requested(steps, {}, { env: "live" });
    expect(paths).toEqual(["a", "poll", "poll"]);
    for (const request of requests) {
      expect(request.headers).toMatchObject({ key: "s3cret/of the test", run: id, stage: "live" });
    }
  });

  test("a path into a model's answer reads its JSON, in an expression too, and fails on prose", async () => {
    await scriptModel(['```json\n{"score": 9, "id": 9007199254740993}\n```', "It looks fine."]);
    const id = unique("prompt");
    const messages = [{ role: "user", content: { type: "text", text: "Judge" } }];
    await call("COLLECTION_PROMPT_CREATE", { data: { id, title: id, messages } });
    const steps = [
      { id: "judge", type: "prompt", promptId: id, output: "verdict" },
      get("a", "{{ verdict.id }}", { condition: "context.verdict.score > 5 && context.verdict.includes('score')" }),
    ];
    expect((await requested(steps)).paths).toEqual(["9007199254740993"]);
    expect(await requested(steps)).toMatchObject({ paths: [], error: expect.stringContaining("not JSON: It looks") });
  });

  test("retries, polls by a jump back, and handles a failure among parallel steps", async () => {
    const { paths, status } = await requested([
      get("once", "once?failFirst=1", { errorPolicy: "retry<1>" }),
      get("nudge", "nudge"),
      get("poll", "poll?failFirst=1", { errorPolicy: "continue", onFailure: "nudge" }),
      {
        id: "both",
        type: "parallel",
        steps: [get("p", "p"), get("q", "p?status=500")],
        onSuccess: "end",
        onFailure: "mend",
      },
      get("mend", "mend"),
      get("end", "end"),
    ]);
    expect([status, paths.join(" ")]).toEqual(["success", "once once nudge poll nudge poll p p mend end"]);
  });

  test("a no at an approval with onFailure takes that way, and the step is still a gate", async () => {
    const steps = [
      { id: "ok", type: "human-approval", onSuccess: "ship", onFailure: "shelve" },
      { id: "shelve", type: "human-approval" },
      { id: "ship", type: "human-approval" },
    ];
    const item = await launch(await load({ name: "Ship", steps }));
    expect(item.waiting_for).toMatchObject([{ step: "ok", approval: true, onReject: "continue" }]);
    await send(item.id, "ok", { approved: false });
    expect((await settled(item.id)).waiting_for).toMatchObject([{ step: "shelve" }]);
  });

  test("asks a model with the stored prompt, and a person at an approval", async () => {
    const model = await scriptModel(['{"tone":"warm"}']);
    const id = unique("prompt");
    const messages = [{ role: "user", content: { type: "text", text: "Greet {{name}}" } }];
    await call("COLLECTION_PROMPT_CREATE", { data: { id, title: id, messages } });
    const steps = [
      { id: "greet", type: "prompt", promptId: id, input: { name: "{{ context.name }}" }, output: "greeting" },
      { id: "ok", type: "human-approval", prompt: "Is {{ greeting.tone }} right?", output: "answer" },
    ];
    const item = await launch(await load({ name: "Greet", steps }), { name: "Bo" });
    expect([await promptsOf(model), item.waiting_for[0].message]).toEqual([["Greet Bo"], "Is warm right?"]);
    await send(item.id, "ok", { approved: true });
    expect((await settled(item.id)).output.answer).toEqual({ approved: true });
  });
});

test("VMware-Pilot: calls each skill in order, waits at the gate, and can be rolled back", async () => {
  const [disks, audit] = [await connectOutside(), await connectOutside()];
  const imported = await load(`
name: grow_disk
steps:
  - action: snapshot
    skill: ${disks.id}
    tool: echo
    params: {id: "snap-{{vm}}", owner: "@ops"}
    rollback_tool: destroy
    rollback_params: {id: "__from_step_0__:id"}
  - {action: require_approval, skill: pilot, tool: approve, params: {message: "Grow {{vm}}?"}}
  - {skill: ${audit.id}, tool: fail, params: {before: [__from_step_0__]}}
`);
  const { id, waiting_for } = await launch(imported, { vm: "db" });
  expect([imported.format, waiting_for[0].message, await audit.calls()]).toEqual(["vmware-pilot", "Grow db?", []]);
  await send(id, "approval", { approved: true });
  expect((await settled(id)).status).toBe("error");
  expect(await argumentsOf(audit)).toEqual([{ before: [{ id: "snap-db", owner: "@ops" }] }]);
  await call("ROLLBACK_EXECUTION", { executionId: id });
  await disks.called("destroy");
  expect((await argumentsOf(disks))[1]).toEqual({ id: "snap-db" });
});

test("grip: runs its graph, with an assistant where a profile names one", async () => {
  const model = await scriptModel(["facts", "poem"]);
  const poet = unique("poet");
  await call("COLLECTION_ASSISTANT_CREATE", { data: { id: poet, title: "Poet", system_prompt: "Rhyme." } });
  const imported = await load({
    name: "ode",
    steps: [
      { name: "write", prompt: "Use {{index.output}}, thank @write and @input", profile: poet },
      { name: "index", prompt: "Study {{topic}}", profile: "nobody" },
    ],
  });
  expect((await launch(imported, { topic: "moss" })).output).toEqual({ write: "poem", index: "facts" });
  expect(await promptsOf(model)).toEqual(["Study moss", "Use facts, thank @write and @input"]);
  expect((await model.requests())[1].messages[0].content).toBe("Rhyme.");
  expect(JSON.stringify(imported.warnings)).toContain("nobody");
});

describe("grip", () => {
  const offeredIn = async (model) => (await model.requests())[0].tools.map((tool) => tool.function.name).sort();

  test("a profile in a folder's file finds its assistant when it runs, and warns until there is one", async () => {
    const model = await scriptModel(["verse"]);
    const [id, poet] = [unique("ode"), unique("poet")];
    const text = JSON.stringify({ name: "ode", steps: [{ name: "write", prompt: "Write", profile: poet }] });
    const workflows = parseWorkflowFile(`${id}.json`, new TextEncoder().encode(text)).workflows.map(
      (found) => found.workflow,
    );
    await call("WORKFLOW_PUSH", { from: "push", files: [{ path: `${id}.json`, workflows }], errors: [] });

    const before = await launch({ items: workflows });
    expect(before).toMatchObject({ status: "success", warnings: [expect.stringContaining(poet)] });
    await call("COLLECTION_ASSISTANT_CREATE", { data: { id: poet, title: "Poet", system_prompt: "Rhyme." } });
    expect((await launch({ items: workflows })).warnings).toEqual([]);
    expect((await model.requests()).map(({ messages }) => messages[0].content)).toEqual(["Write", "Rhyme."]);
  });

  test("tools: ['*'] offers all of a gateway's tools, and a prefix some", async () => {
    const outside = await connectOutside();
    const file = (tools) => ({ name: "act", gateway_id: outside.id, steps: [{ name: "act", prompt: "Act", tools }] });
    const names = (await call("TOOL_CATALOG", { connectionId: outside.id })).tools.map(({ name }) => name).sort();

    const model = await scriptModel([{ calls: [["echo", { n: 1 }]] }, "done"]);
    expect((await launch(await load(file(["*"])))).output).toEqual({ act: "done" });
    expect([await offeredIn(model), await argumentsOf(outside)]).toEqual([names, [{ n: 1 }]]);

    const narrower = await scriptModel(["done"]);
    await launch(await load(file(["hold*", "hold", "echo"])));
    expect(await offeredIn(narrower)).toEqual(names.filter((name) => name === "echo" || name.startsWith("hold")));
    expect((await launch(await load(file(["crm_*"])))).error).toContain('No tool matches "crm_*"');
  });

  test("a pattern of tools is validated, reviewed, and held to a key's list", async () => {
    const outside = await connectOutside();
    const workflow = (...tools) => ({
      title: "Act",
      gateway_id: outside.id,
      steps: [{ name: "act", action: { prompt: "Act", tools } }],
    });
    const check = (tools) => call("WORKFLOW_VALIDATE", { workflow: workflow(tools) });
    expect(await check("*")).toMatchObject({ valid: true, review: { summary: { destructive_steps: 1 } } });
    expect(await check("hold*")).toMatchObject({ valid: true, review: { summary: { writing_steps: 1 } } });
    expect((await check("crm_*")).errors).toMatchObject([{ path: "steps[0].action.tools[0]" }]);

    const refused = (tools, allowed) => whyNotAllowed(workflow(tools), allowed) !== undefined;
    expect([refused("*", ["crm_*"]), refused("crm*", ["crm_*"]), refused("crm_*", ["crm_a"])]).toEqual([
      true,
      true,
      true,
    ]);
    expect([refused("crm_*", ["crm_*"]), refused("crm_get*", ["crm_*"])]).toEqual([false, false]);
  });
});

describe("agentos", () => {
  const chat = (name, promptTemplate, more = {}) => ({ name, functionId: "agent::chat", promptTemplate, ...more });

  test("fans out, collects, and hands input past a step that did not run", async () => {
    const model = await scriptModel(["view", "view", "Calm", "eased", "filed"]);
    const steps = [
      chat("For it", "Pro {{input}}", { mode: "fanout" }),
      chat("Against it", "Con {{input}}", { mode: "fanout" }),
      chat("Weigh", undefined, { mode: "collect" }),
      chat("Ease", "Ease {{input}}", { mode: "conditional", condition: "calm" }),
      chat("Alarm", "Alarm {{input}}", { mode: "conditional", condition: "urgent" }),
      chat("File", "File {{input}}"),
    ];
    const { output } = await launch(await load({ name: "Debate", steps }), { input: "tea" });
    const [first, second, ...rest] = await promptsOf(model);
    expect([first, second].sort()).toEqual(["Con tea", "Pro tea"]);
    expect([rest, output]).toEqual([['["view","view"]', "Ease Calm", "File eased"], "filed"]);
  });

  test.each([
    ["draft", ["Fix v1", "Fix v2"]],
    ["other", ["Fix ", "Fix v2"]],
  ])("loops on its own output, after a step that wrote %s", async (outputVar, prompts) => {
    const model = await scriptModel(["v1", "v2", "v3 done"]);
    const steps = [
      chat("Draft", "Write", { outputVar }),
      chat("Fix", "Fix {{draft}}", { mode: "loop", until: "DONE", outputVar: "draft" }),
    ];
    const { output } = await launch(await load({ name: "Refine", steps }));
    expect([await promptsOf(model), output]).toEqual([["Write", ...prompts], "v3 done"]);
  });

  test("feeds a loop its own output as input, up to its cap", async () => {
    const model = await scriptModel(["shorter", "short"]);
    const steps = [chat("Cut", "Cut {{input}}", { mode: "loop", maxIterations: 2 })];
    const { output } = await launch(await load({ name: "Trim", steps }), { input: "long" });
    expect([await promptsOf(model), output]).toEqual([["Cut long", "Cut shorter"], "short"]);
  });

  test("calls any other function as a tool, with all variables", async () => {
    const outside = await connectOutside();
    const steps = [
      { name: "Try", functionId: "fail", errorMode: "skip" },
      { name: "Count", functionId: "count", mode: "loop", until: '"n":2', promptTemplate: "{{input}} {{unit}}" },
    ];
    const { items } = await load({ name: "Tools", steps }, { save: false });
    const pinned = await load(items.map((item) => ({ ...item, gateway_id: outside.id })));
    expect((await launch(pinned, { input: "go", unit: "m" })).output).toEqual({ n: 2 });
    expect(await argumentsOf(outside)).toEqual([
      { input: "go", unit: "m", prompt: "go" },
      { input: "go", unit: "m", prompt: "go m", iteration: 0 },
      { input: { n: 1 }, unit: "m", prompt: '{"n":1} m', iteration: 1 },
    ]);
  });
});
