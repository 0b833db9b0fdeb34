import type { z } from "zod";
import { hideLinks } from "../access/approval-links.ts";
import type { Caller } from "../access/identity/authenticate.ts";
import { demandNotRevoked } from "../access/identity/revocation.ts";
import { demand, type Permission } from "../access/roles.ts";
import type { JsonObject } from "../basics/json.ts";
import { Refusal } from "../basics/refusal.ts";
import type { Progress } from "../execution/views/progress.ts";
import { checkBulk, LIMITS } from "../language/limits.ts";
import { ValueError } from "../language/value-error.ts";
import type { Env } from "../platform/env.ts";
import { checked } from "./checked.ts";
import type { OperationName, Results } from "./results/results.ts";

/** What an operation knows of the request, whether it came by MCP or by REST. */
export interface Context extends Caller {
  env: Env;
  /** Lets work go on after the reply. Passed in, so that Node can load the operations to read their schemas. */
  waitUntil(work: Promise<unknown>): void;
  /** Called now and then while an operation waits for an execution. */
  onProgress?: (progress: Progress) => void;
}

interface Description {
  name: string;
  description: string;
  /** `runs` starts or steers executions, whose steps may do anything. */
  effect: "reads" | "creates" | "changes" | "runs";
  /** The caller must have one of these. Default: `read`, `run` or `edit`, by the effect. */
  needs?: Permission[];
  /** Whether MCP clients are told of it. It can be called either way. Default: yes. */
  isListed?(env: Env): Promise<boolean>;
}

/** One capability. It is defined once, and both MCP and REST offer it. */
export interface Operation<Result extends object = object> extends Description {
  needs: Permission[];
  /** The arguments as clients are told of them. */
  input: z.ZodObject;
  /** @throws Refusal */
  run(args: JsonObject, context: Context): Promise<Result>;
}

/** An operation needs a schema in results/, unless `collectionOperations` names it or its result is a stream. */
export type DefinedName = OperationName | `COLLECTION_${string}` | "EXECUTION_FOLLOW";

export type ResultOf<Name> = Name extends OperationName ? Results[Name] : object;

export interface Definition<Name extends DefinedName, Input extends z.ZodObject, Result> extends Description {
  name: Name;
  input: Input;
  /** The schema that clients are shown in place of `input`, if the handler checks the arguments itself. */
  advertised?: z.ZodObject;
  /** Arguments that callers guess, each with the fix. Ignoring one would lose data, or make a real run of a dry one. */
  guesses?: Record<string, string>;
  handle(args: z.infer<Input>, context: Context): Promise<Result>;
}

/** Argument names that callers guess, all with the same fix. */
export function guessed(names: string[], fix: string): Record<string, string> {
  return Object.fromEntries(names.map((name) => [name, fix]));
}

const NEEDED_FOR = { reads: "read", runs: "run", creates: "edit", changes: "edit" } as const;

/**
 * The schema of the same name in results/ types what `handle` returns.
 *
 * @example
 * export const ping = defineOperation({
 *   name: "PING", description: "Answers.", effect: "reads",
 *   input: z.object({ text: z.string() }),
 *   handle: async ({ text }) => ({ text }),
 * });
 */
export function defineOperation<Name extends DefinedName, Input extends z.ZodObject, Result extends ResultOf<Name>>({
  handle,
  input,
  advertised = input,
  guesses = {},
  ...description
}: Definition<Name, Input, Result>): Operation<Result> {
  const { name, effect, needs = [NEEDED_FOR[effect]] } = description;
  const run = async (args: JsonObject, context: Context): Promise<Result> => {
    // Every way to call an operation passes here, so this is where roles are enforced.
    demand(context.access, needs, name);
    try {
      // Models and forms send null for an argument that they mean to leave out.
      const given = Object.entries(args).filter(([, value]) => value !== null);
      for (const [name, value] of given) {
        if (Object.hasOwn(guesses, name)) throw new ValueError(`"${name}" is no argument here. ${guesses[name]}`);
        checkBulk(value, `"${name}"`, LIMITS.requestBytes);
      }
      const result = await handle(checked(input, Object.fromEntries(given)), context);
      const mayHaveWaited = "waitMs" in input.shape && args.waitMs !== 0;
      if (mayHaveWaited) await demandNotRevoked(context);
      return hideLinks(result, context);
    } catch (error) {
      if (!(error instanceof ValueError || error instanceof Refusal)) throw error;
      const { message } = hideLinks({ message: error.message }, context);
      throw new Refusal(error instanceof Refusal ? error.kind : "invalid", message);
    }
  };
  return { ...description, needs, input: advertised, run };
}
