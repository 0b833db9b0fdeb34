import { env } from "cloudflare:workers";
import { beforeAll, describe, expect, test } from "vitest";
import { codeStep, toolStep } from "../../support/steps.ts";
import { call, connectOutside, rpc, run, save, unique } from "../../support/worker.ts";

const update = (id, data, more = {}) => call("COLLECTION_WORKFLOW_UPDATE", { id, data, ...more });
const get = async (id) => (await call("COLLECTION_WORKFLOW_GET", { id })).item;

describe("workflows", () => {
  test("are refused with every problem at once, and nothing is saved", async () => {
    const id = unique("bad");
    const steps = [codeStep("orders", "1"), codeStep("b", "1", { x: "@ordres.id" }, { depends_on: [] })];
    await expect(save(steps, { id })).rejects.toThrow(/steps\[1\]\.depends_on: .*\nsteps\[1\]\.input\.x: /);
    expect(await get(id)).toBeNull();
  });

  test("keep their id to themselves", async () => {
    const id = await save([], { title: "First" });
    await expect(save([], { id, title: "Second" })).rejects.toThrow("exists already");
    expect((await get(id)).title).toBe("First");
  });

  test("take an update field by field, where null clears", async () => {
    const id = await save([codeStep("a", "1")], { description: "Old", timeoutMs: 5000, colour: "red" });
    const { item, warnings } = await update(id, { title: "New", timeoutMs: null });
    expect(item).toMatchObject({ title: "New", description: "Old", colour: "red", version: 2, steps: [{ name: "a" }] });
    expect(item).not.toHaveProperty("timeoutMs");
    expect(warnings).toMatchObject([{ path: "colour" }]);
  });

  test("lose neither of two updates that race", async () => {
    const id = await save([]);
    await Promise.all([update(id, { title: "A" }), update(id, { description: "B" })]);
    expect(await get(id)).toMatchObject({ title: "A", description: "B", version: 3 });
  });

  test.each([
    [{ gateway_id: "old", virtual_mcp_id: "new" }, "new"],
    [{ gateway_id: "new", virtual_mcp_id: "old" }, "new"],
    [{ gateway_id: "old", virtual_mcp_id: "" }, ""],
    [{ title: "Untouched" }, "old"],
  ])("take the changed name of the gateway: %j", async (data, gateway) => {
    const { item } = await update(await save([], { virtual_mcp_id: "old" }), data);
    expect([item.gateway_id, item.virtual_mcp_id]).toEqual([gateway, gateway]);
  });

  test.each([
    ["WORKFLOW_RUN", { id: "absent" }, 'There is no workflow "absent"'],
    ["WORKFLOW_RUN", {}, "Give either"],
    ["WORKFLOW_RUN", { id: "x", inputs: {} }, 'Did you mean "input"?'],
    ["WORKFLOW_RUN", { id: 7 }, "id: Found 7. Expected a string."],
    ["WORKFLOW_RUN", { workflow: { steps: [toolStep("a", "")] } }, "empty toolName"],
    ["COLLECTION_WORKFLOW_CREATE", { data: "text" }, "Expected an object"],
    ["COLLECTION_WORKFLOW_DELETE", { id: "absent" }, "There is no workflow"],
    ["COLLECTION_WORKFLOW_LIST", { limit: 5000 }, "limit: Found 5000"],
  ])("%s refuses %j", async (name, args, message) => {
    await expect(call(name, args)).rejects.toThrow(message);
  });
});

describe("connections", () => {
  const change = (id, data) => call("COLLECTION_CONNECTION_UPDATE", { id, data });
  const works = async (id) => (await run([toolStep("a", "echo")], { gateway_id: id })).status === "success";

  test("store credentials encrypted, and keep them when the masked entity is saved back", async () => {
    const { id } = await connectOutside({ token: "plain-to-see" });
    const { item } = await call("COLLECTION_CONNECTION_GET", { id });
    expect(item.headers).toEqual({ Authorization: "***" });
    expect(JSON.stringify(await env.DB.prepare("SELECT * FROM connections").all())).not.toContain("plain-to-see");
    await change(id, { ...item, title: "Renamed" });
    expect(await works(id)).toBe(true);
  });

  test("fill secrets into headers", async () => {
    const { id } = await connectOutside({ token: "s3cret/of the test" });
    await change(id, { headers: { Authorization: "Bearer @secrets.API" } });
    expect(await works(id)).toBe(true);
  });

  test("do not carry credentials to another server", async () => {
    const { id } = await connectOutside({ token: "plain-to-see" });
    await expect(change(id, { url: "https://other.example/mcp" })).rejects.toThrow("Give the headers again");
  });

  test.each([
    [{ url: "localhost:3000" }, "https://"],
    [{ url: "https://me:pw@example.com" }, "Put credentials in headers"],
    [{ headers: { "X-Key": "one\r\nX-Two: 2" } }, "one line"],
    [{ headers: { "X Key": "v" } }, "no space"],
  ])("refuse %j", async (data, message) => {
    const creating = call("COLLECTION_CONNECTION_CREATE", {
      data: { title: "C", url: "https://example.com", ...data },
    });
    await expect(creating).rejects.toThrow(message);
  });
});

describe("a list", () => {
  const long = "a title that is longer than the fifty bytes of a LIKE pattern";
  const is = (field, operator, value) => ({ field: [field], operator, value });
  const mine = is("tags", "contains", "listed");
  const list = (where, more = {}) =>
    call("COLLECTION_WORKFLOW_LIST", {
      where: { operator: "and", conditions: [mine, where] },
      orderBy: [{ field: ["id"], direction: "asc" }],
      ...more,
    });

  beforeAll(async () => {
    const titles = { a: "50% off", b: "50 off", c: "It's'); DROP TABLE workflows; --", d: long };
    for (const [id, title] of Object.entries(titles)) {
      await save([], { id, title, tags: ["listed"], description: id === "a" ? "Sale" : null });
    }
  });

  test.each([
    [is("title", "eq", "50 off"), "b"],
    [is("description", "eq", null), "bcd"],
    [is("id", "gt", "b"), "cd"],
    [is("id", "gte", "b"), "bcd"],
    [is("id", "lt", "b"), "a"],
    [is("version", "lte", 1), "abcd"],
    [is("id", "in", "b"), "b"],
    [is("id", "in", [...Array(500).keys(), "c"]), "c"],
    [is("title", "contains", "0%"), "a"],
    [is("title", "contains", "IT'S')"), "c"],
    [is("title", "contains", long), "d"],
    [is("title", "like", "off"), "ab"],
    [is("title", "like", "50%off"), "ab"],
    [is("title", "like", long.replace("longer", "%")), "d"],
    [is("title", "like", `x${long.replace("longer", "%")}`), ""],
    [{ field: ["workflow", "title"], operator: "eq", value: "50 off" }, "b"],
    [{ operator: "not", conditions: [is("description", "contains", "sale")] }, "bcd"],
    [{ operator: "or", conditions: Array.from({ length: 150 }, (_, n) => is("id", "eq", n === 149 ? "d" : n)) }, "d"],
    [{ operator: "or", conditions: [] }, "abcd"],
  ])("filters by %#", async (where, ids) => {
    expect((await list(where)).items.map(({ id }) => id).join("")).toBe(ids);
  });

  test("orders and pages", async () => {
    const orderBy = [
      { field: ["description"], direction: "asc", nulls: "last" },
      { field: ["id"], direction: "desc" },
    ];
    const page = await list(mine, { orderBy, limit: 2, offset: 1 });
    expect(page).toMatchObject({ items: [{ id: "d" }, { id: "c" }], totalCount: 4, hasMore: true });
    expect(await list(mine, { offset: 9 })).toEqual({ items: [], totalCount: 4, hasMore: false });
  });

  test("refuses a field that it does not know", async () => {
    await expect(list(is("titel", "eq", 1))).rejects.toThrow('Did you mean "title"?');
    await expect(list(mine, { orderBy: [{ field: ["1; DROP"] }] })).rejects.toThrow("is no field");
  });
});

describe("a guess at a list's arguments", () => {
  test.each(["WORKFLOW", "WORKFLOW_EXECUTION", "CONNECTION", "ASSISTANT", "PROMPT", "API_KEY"])(
    "is refused by %s",
    async (noun) => {
      const list = (args) => call(`COLLECTION_${noun}_LIST`, args);
      await expect(list({ filter: { name_contains: "a" } })).rejects.toThrow('Filter with "where"');
      await expect(list({ title: "a" })).rejects.toThrow('Filter with "where"');
      await expect(list({ sort: { field: "name" } })).rejects.toThrow('Sort with "orderBy"');
      await expect(list({ orderBy: [{ field: ["id"], order: "desc" }] })).rejects.toThrow('"direction": "desc"');
      await expect(list({ page: 2 })).rejects.toThrow('"offset"');
      expect(await list({ filter: {}, search: "", sort: null })).toHaveProperty("items");
    },
  );
});

describe("a prompt in the older shape", () => {
  const create = (data) => call("COLLECTION_PROMPT_CREATE", { data: { title: "P", ...data } });

  test("is converted, when created and field by field", async () => {
    const { id } = (await create({ content: "Hello {{who}}", variables: ["who"] })).item;
    const text = async (args) => (await rpc("prompts/get", { name: id, arguments: args })).messages[0].content.text;
    expect(await text({ who: "you" })).toBe("Hello you");
    await call("COLLECTION_PROMPT_UPDATE", { id, data: { content: "Bye {{who}}" } });
    await expect(text({})).rejects.toThrow("who");
    await call("COLLECTION_PROMPT_UPDATE", { id, data: { variables: [{ name: "who", description: null }] } });
    expect(await text({})).toBe("Bye ");
  });

  test.each([
    [{ content: { text: "Hi" } }, /content: .*"messages"/],
    [{ variables: { who: "A name" } }, /variables: .*list of names/],
    [{ variables: [{ name: "who", default: "you" }] }, /variables\[0\]\.default: .*no default/],
  ])("is refused if %j would be lost", async (data, message) => {
    await expect(create(data)).rejects.toThrow(message);
  });
});

describe("workflows from files", () => {
  const file = (id, title = id) => ({
    path: `flows/${id}.json`,
    workflows: [{ id, title, steps: [codeStep("a", "1")] }],
  });
  const push = (files, more = {}) =>
    call("WORKFLOW_PUSH", { from: "push", workflowDir: "flows", files, errors: [], ...more });
  const listed = async (source, more = {}) => {
    const query = {
      source,
      where: { field: ["id"], operator: "like", value: "f-%" },
      orderBy: [{ field: ["id"] }],
      ...more,
    };
    const { items, totalCount } = await call("COLLECTION_WORKFLOW_LIST", query);
    return [totalCount, ...items.map(({ id, _source }) => `${id} ${_source}`)];
  };
  const toolNames = async () => (await rpc("tools/list")).tools.map(({ name }) => name);

  test("win over stored ones, page with them, and give them back when they go", async () => {
    expect(await toolNames()).not.toContain("WORKFLOW_RELOAD");
    for (const id of ["f-a", "f-b"]) await save([], { id });
    expect(await push([file("f-b"), file("f-c")])).toMatchObject({ count: 2, added: ["f-b", "f-c"] });
    expect(await listed("all", { offset: 1 })).toEqual([3, "f-b filesystem", "f-c filesystem"]);
    expect(await listed("database")).toEqual([2, "f-a database", "f-b database"]);
    expect(await toolNames()).toContain("WORKFLOW_RELOAD");

    expect(await push([file("f-c")])).toMatchObject({ added: [], changed: [], removed: ["f-b"] });
    expect((await get("f-b"))._source).toBe("database");
  });

  test("are read-only, and the refusal names the file", async () => {
    await push([file("f-c")]);
    await expect(update("f-c", { title: "New" })).rejects.toThrow("flows/f-c.json");
    await expect(call("COLLECTION_WORKFLOW_DELETE", { id: "f-c" })).rejects.toThrow("flows/f-c.json");
    await expect(save([], { id: "f-c" })).rejects.toThrow("flows/f-c.json");
  });

  test("are pushed all or nothing, and outlast a host that has no files", async () => {
    await push([file("f-c")]);
    await expect(push([file("f-d"), file("f-e", "")])).rejects.toThrow("flows/f-e.json: title");
    await push([], { from: "host", workflowDir: undefined });
    expect(await listed("filesystem")).toEqual([1, "f-c filesystem"]);
  });
});
