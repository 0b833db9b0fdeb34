import { Validator } from "@seriousme/openapi-schema-validator";
import { afterAll, expect, test } from "vitest";
import { startStudio } from "../../support/studio-process.ts";

// The validator compiles schemas to code, which workerd does not allow.
const studio = await startStudio();
afterAll(() => studio.stop());
const document = await (await fetch(`${studio.url}/api/openapi.json`)).json();

test("the document is valid OpenAPI 3.1, and its references resolve", async () => {
  const validator = new Validator();
  expect(await validator.validate(structuredClone(document))).toEqual({ valid: true });
  expect(validator.version).toBe("3.1");
  // A schema that zod has to name itself could take the name of another operation's.
  expect(Object.keys(document.components.schemas).filter((name) => name.startsWith("__"))).toEqual([]);
});

test("it describes every tool, and puts each argument where its route takes it", async () => {
  const { tools } = await (await studio.client()).listTools();
  for (const { name } of tools) expect(document.paths).toHaveProperty([`/api/tools/${name}`, "post"]);

  const { parameters, requestBody } = document.paths["/api/workflows/{id}/execute"].post;
  expect(parameters.map((parameter) => `${parameter.in} ${parameter.name}`)).toEqual([
    "path id",
    "query waitMs",
    "header Idempotency-Key",
  ]);
  const inBody = Object.keys(requestBody.content["application/json"].schema.properties);
  expect(inBody).toEqual(["input", "mocks", "variables"]);
});

test("every result is typed, and what results share is stated once", () => {
  const resultOf = (path) => document.paths[path].post.responses[200].content["application/json"].schema;
  for (const path of Object.keys(document.paths).filter((path) => path.startsWith("/api/tools/"))) {
    const { properties, $ref } = resultOf(path);
    expect(properties ?? $ref, path).toBeDefined();
  }
  for (const path of ["/api/tools/WORKFLOW_RUN", "/api/tools/EXECUTION_WAIT", "/api/workflows/{id}/execute"]) {
    expect(resultOf(path).properties.item).toEqual({ $ref: "#/components/schemas/execution" });
  }
  expect(document.components.schemas.execution.required).toContain("waiting_for");
});
