import type { JsonObject } from "../../basics/json.ts";
import { Shape } from "./shape.ts";

const TEXT = { type: "string" };

/** Keys are checked on saving, so these objects are open: a wrong key must not be reported twice. */
function open(properties: JsonObject, type: string | string[] = "object"): JsonObject {
  return { type, properties, additionalProperties: {} };
}

const FAILED_ITEM = open({ index: { type: "integer" }, message: TEXT });
const STEP_ERROR = open({ message: TEXT, items: { type: "array", items: FAILED_ITEM } }, ["object", "null"]);

/** What is known of `@ctx` in any workflow. */
export const CONTEXT_SHAPE = new Shape(
  open({
    error: open({ step: { type: ["string", "null"] }, message: TEXT }),
    errors: { type: "object", additionalProperties: STEP_ERROR },
  }),
  true,
);
