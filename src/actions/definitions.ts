/**
 * The registry of the pure half of each kind of action. This file and each `definition.ts` are part of the language:
 * the library and the console import them, so they may import only what `language/` may.
 */
import { z } from "zod";
import { attemptsSchema, jsonObjectSchema } from "../language/schema/config.ts";
import { oneOf } from "../language/schema/one-of.ts";
import { stepSchemaOf } from "../language/schema/step-fields.ts";
import { block } from "./block/definition.ts";
import { code } from "./code/definition.ts";
import { http } from "./http/definition.ts";
import { instruction } from "./instruction/definition.ts";
import { model } from "./model/definition.ts";
import { shell } from "./shell/definition.ts";
import { signal } from "./signal/definition.ts";
import { sleep } from "./sleep/definition.ts";
import { tool } from "./tool/definition.ts";
import { workflow } from "./workflow/definition.ts";

/** The kinds that need nobody's answer, and so can also serve as a `verify`, `compensate` or `notify`. */
const UNATTENDED = {
  tool,
  code,
  http,
  shell,
  workflow,
};

/** An action call that belongs to a step: its `verify`, its `compensate`, or the `notify` of a signal. */
export const subtaskSchema = z
  .strictObject({ action: oneOf(UNATTENDED), input: jsonObjectSchema.optional(), config: attemptsSchema.optional() })
  // The published JSON Schema has this id, and other schemas may refer to it.
  .meta({ id: "errand" });

export const DEFINITIONS = {
  ...UNATTENDED,
  signal: signal(subtaskSchema),
  sleep,
  model,
  instruction,
  block: block(z.lazy((): z.ZodType<Step> => stepSchema)),
};

export const actionSchema = oneOf(DEFINITIONS).meta({ id: "action" });

export const stepSchema = stepSchemaOf(actionSchema, subtaskSchema).meta({ id: "step" });

type StepFields = Omit<z.infer<ReturnType<typeof stepSchemaOf<z.ZodUnknown, typeof subtaskSchema>>>, "action">;

/** Written out, since a type that contains itself cannot be inferred. */
export type Step = StepFields & { action: z.infer<typeof actionSchema> };
