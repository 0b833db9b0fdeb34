import { exactly } from "./known-schema.ts";
import { Shape } from "./shape.ts";

const TEXT = { type: "string" };
const FAILED_ITEM = exactly({ index: { type: "integer" }, item: {}, message: TEXT });
const STEP_ERROR = { ...exactly({ message: TEXT, items: { type: "array", items: FAILED_ITEM } }), nullable: true };

/** What is known of `@ctx` in any workflow. */
export const CONTEXT_SHAPE = new Shape(
  {
    type: "object",
    properties: {
      error: exactly({ step: { ...TEXT, nullable: true }, message: TEXT }),
      errors: { type: "object", additionalProperties: STEP_ERROR },
    },
    additionalProperties: {},
  },
  true,
);
