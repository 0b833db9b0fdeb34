import { z } from "zod";
import { KB } from "../../../../basics/bytes.ts";
import { type Path, shorten } from "../../../../basics/json.ts";
import { Refusal } from "../../../../basics/refusal.ts";
import { lookUp } from "../../../../language/references/lookup.ts";
import { wholeReference } from "../../../../language/references/parse.ts";
import { toolResult } from "../../tools.ts";
import { defineAgentTool } from "../agent-tool.ts";
import { readDocument } from "../documents.ts";
import { cutFields, pageOf, sizeOf } from "../preview.ts";

const MAX_DEFINITION_BYTES = 32 * KB;

export const inspect = defineAgentTool({
  name: "inspect",
  description: `Reads one of: an execution, with its steps and audit log; a step of it, with input, output and logs; a saved \
workflow's definition; a tool's schemas. With none of these, lists the latest executions. Reads a large value by path and page.`,
  effect: "reads",
  needs: ["read"],
  input: z.object({
    executionId: z.string().optional(),
    step: z.string().optional().describe('With executionId: a step, or an iteration such as "each[0]".'),
    workflowId: z.string().optional(),
    toolName: z.string().optional(),
    connectionId: z.string().optional().describe("With toolName."),
    path: z.string().optional().describe('Only this part, such as "output.rows[3].name".'),
    offset: z.int().min(0).optional().describe("The first item, key or character at path: a reply's nextOffset."),
  }),
  async handle({ path: written = "", offset, ...of }, context) {
    const path = parsePath(written);
    const document = await readDocument(of, context);
    if (path.length === 0 && !offset) {
      // A definition is read in order to be saved again, so it is kept whole if it can be.
      const isWhole = of.workflowId && sizeOf(document) <= MAX_DEFINITION_BYTES;
      return toolResult(isWhole ? document : cutFields(document, { of, path }));
    }
    const found = lookUp(document, path);
    if ("missing" in found) throw new Refusal("not_found", `path: In "${shorten(written, 200)}", ${found.missing}.`);
    return toolResult(pageOf(found.value, { of, path }, offset));
  },
});

/** A path is written as in a reference. @throws Refusal */
function parsePath(path: string): Path {
  if (path === "") return [];
  const reference = wholeReference(`@{input${path.startsWith("[") ? "" : "."}${path}}`, new Set());
  if (reference) return reference.path;
  throw new Refusal("invalid", `path: "${shorten(path, 200)}" is no path. Write it as output.rows[0]["Unit Price"].`);
}
