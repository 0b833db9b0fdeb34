import { z } from "zod";
import type { ActionDefinition } from "../../language/actions/definition.ts";
import { declared, trimmedOutput } from "../../language/analysis/known-schema.ts";

const codeSchema = z
  .strictObject({
    code: z.string().describe("TypeScript whose default export takes the input and returns the output."),
  })
  .meta({ id: "code" });

export type CodeAction = z.infer<typeof codeSchema>;

export const code = {
  schemas: [codeSchema],
  runs: "sandbox",
  takesSecrets: true,
  templateFields: [],
  label: () => ({ kind: "code", icon: "braces", subject: "" }),
  allowListEntries: () => [],
  risk: () => undefined,
  input({ code }, { declaredTypes }) {
    const known = declared(declaredTypes(code).input);
    return known && { ...known, receiver: "the code's Input", coerces: false };
  },
  output: ({ code }, { outputSchema, declaredTypes }) =>
    trimmedOutput(outputSchema) ?? declared(declaredTypes(code).output),
  validate: ({ code }, { checkCode }) => checkCode(["action", "code"], code),
  code: ({ code }) => code,
} satisfies ActionDefinition<CodeAction>;
