import type { z } from "zod";
import type { JsonObject, Path } from "../../basics/json.ts";
import type { KnownSchema } from "../analysis/known-schema.ts";
import type { Risk } from "../review/risk.ts";
import type { KnownTools, OutputContext, SchemaContext, ValidationContext } from "./contexts.ts";

type FieldOf<A> = A extends unknown ? keyof A & string : never;

/**
 * The pure half of a kind of action: all that is known of it without running it.
 * `actions/shell/definition.ts` is a short example.
 */
export interface ActionDefinition<A, Field extends string = FieldOf<A>> {
  /** One for each form of the action. The first field of each tells it from all other actions. */
  schemas: readonly z.ZodObject[];
  /** A `call` reaches outside and `sandbox` runs code: both need a performer. The engine itself serves a `wait`. */
  runs: "call" | "sandbox" | "wait";
  /** False if its input or its template is stored or shown, so that `@secrets` must be refused there. */
  takesSecrets: boolean;
  /** The fields in which references are read. A call has one at most, and is given it as `call.segments`. */
  templateFields: readonly Field[];
  label(action: A): Label;
  /** The names that a key's list of tools must allow. What could reach a tool another way needs one, as `:http`. */
  allowListEntries(action: A): string[];
  /** The worst that it may do, or `undefined` if it reaches nothing outside. */
  risk(action: A, tools: KnownTools): Risk | undefined;
  /** What one run of it gives, as far as that is known. */
  output(action: A, context: OutputContext): KnownSchema | undefined;

  /** What it expects as the step's input. */
  input?(action: A, context: SchemaContext): ExpectedInput | undefined;
  /** Reports what its schemas cannot express. Any field but the first is absent if it was malformed. */
  validate?(action: A, context: ValidationContext): void;
  /** Why it may be saved but not run. It completes the sentence `Step "x" …`. */
  whyUnfinished?(action: A): string | undefined;
  /** The fields that the review searches for placeholders. In `prose`, `<name>` is not one. */
  textFields?: { [F in Field]?: "literal" | "prose" };
  /** The values that say what it acts on, for the review's search for a use after a delete. Default: the input. */
  target?(action: A, input: JsonObject | undefined): unknown;
  /** The fields that hold an `{action, input}` of their own. */
  subtaskFields?: readonly string[];
  /** The fields that name a step, which it then depends on. */
  stepFields?: readonly Field[];
  /** The MCP tools to look up when a workflow is checked against its servers. */
  toolUses?(action: A): ToolUse[];
  /** The saved workflows, prompts and assistants that it names. */
  entityUses?(action: A): EntityUse[];
  /** The TypeScript that it consists of. */
  code?(action: A): string;
  /** TypeScript that reshapes its result. */
  transformCode?(action: A): string | undefined;
  /** The part of its output that is read when it serves as a `verify`. Default: all of it. */
  verifyAnswer?(output: unknown): unknown;
  /** Advice for when a `forEach` is given its output, and that is not an array. */
  notAnArrayHint?: string;
  /** Whether it gives raw content blocks when the workflow reads it as `[0].text`. */
  mayGiveContent?(action: A): boolean;
}

/** The pictures that the console has for steps. */
export type Icon =
  "braces" | "checklist" | "globe" | "person" | "radio" | "sparkles" | "terminal" | "timer" | "workflow" | "wrench";

/** How a graph shows an action. */
export interface Label {
  kind: string;
  icon: Icon;
  /** What it acts on. */
  subject: string;
  /** Set if the subject is a duration, which the console writes in larger units. */
  durationMs?: number;
}

export interface ExpectedInput extends KnownSchema {
  /** As a message names it: `the tool "FIND"`. */
  receiver: string;
  /** Strings become numbers or booleans where the schema asks for that. */
  coerces: boolean;
}

interface ToolUse {
  name: string;
  /** From the action. */
  path: Path;
  connectionId?: string;
  /** The tool is offered to a model and not called outright, so `name` may be a pattern. */
  isOffered?: boolean;
}

export interface EntityUse {
  type: "workflow" | "prompt" | "assistant" | "connection";
  id: string;
  field: string;
  /** What happens while there is no such entity, if the step can do without. */
  fallback?: string;
}
