import type { JsonObject } from "../../basics/json.ts";
import { allSteps } from "../../language/blocks.ts";
import { readsOf } from "../../language/references/sites.ts";
import type { Step } from "../../language/schema/step.ts";
import type { Workflow } from "../../language/schema/workflow.ts";
import { ALWAYS, type Guard, implies, toCondition } from "./guard.ts";
import type { Source } from "./source.ts";
import type { Ref } from "./template.ts";
import { Variables } from "./variables.ts";

/** A point in the foreign program: the condition under which it is reached, and the steps that have ended by then. */
export interface Position {
  guard: Guard;
  after: string[];
}

export const START: Position = { guard: ALWAYS, after: [] };

/** Builds a graph of steps from a program that is read in order. */
export class Flow {
  readonly source: Source;
  readonly variables: Variables;
  /** Where the next step goes. */
  at = START;
  readonly steps: Step[] = [];
  readonly #guards = new Map<string, Guard>();
  readonly #computed = new Map<string, string>();

  /** With `outer`, it builds the steps of a block that is to be added at that flow's position. */
  constructor(source: Source, outer?: Flow) {
    this.source = source;
    this.variables = new Variables(this, outer?.variables);
  }

  /** Adds a step here, and moves past it. `guard` narrows when it runs. */
  add(step: Step, guard = this.at.guard): void {
    this.#place(step, { guard, after: this.at.after });
    this.at = { guard: this.at.guard, after: [step.name] };
  }

  /** Adds a code step that computes a value. Equal requests share one step. */
  compute(wanted: string, lambda: string, input: JsonObject, guard = this.at.guard): Ref {
    const key = JSON.stringify([lambda, input, toCondition(guard)]);
    let name = this.#computed.get(key);
    if (name === undefined) {
      name = this.source.names.claim(wanted);
      this.#computed.set(key, name);
      this.#place({ name, action: { code: `export default ${lambda}` }, input }, { guard, after: [] });
    }
    return { path: [name] };
  }

  /** Starts each branch from here, and goes on when all have ended. */
  together(branches: (() => void)[]): void {
    const start = this.at;
    const after = branches.flatMap((branch) => {
      this.at = start;
      branch();
      return this.at.after;
    });
    this.at = branches.length > 0 ? { guard: start.guard, after } : start;
  }

  finish({ output, ...heading }: Omit<Workflow, "steps">): Workflow {
    return { id: this.source.id, ...heading, input_schema: this.variables.inputSchema(), steps: this.steps, output };
  }

  /**
   * Adds a step with only the `when`, `dependsOn` and `onSkipped` that it needs. The engine skips whatever depends on a
   * skipped step, so only the first step of an arm needs `when`, and only a join needs `onSkipped`.
   */
  #place(step: Step, { guard, after }: Position): void {
    const reads = (reader: Step): string[] =>
      allSteps([reader]).flatMap((part) => readsOf(part, this.#guards).map(({ root }) => root));
    const guardsOf = (names: string[]): Guard[] => names.map((name) => this.#guards.get(name) ?? ALWAYS);
    const ranToo = (other: Guard): boolean => implies(guard, other);

    const direct = guardsOf([...after, ...reads(step)]);
    const follows = direct.every(ranToo) && [ALWAYS, ...direct].some((other) => implies(other, guard));
    const when = follows || implies(ALWAYS, guard) ? undefined : toCondition(guard);
    const read = reads({ ...step, when });
    const joins = !guardsOf([...after, ...read]).every(ranToo);

    const { name, description, action, input, config, ...rest } = step;
    const placed: Step = {
      name,
      description,
      dependsOn: unlessEmpty([...new Set(after)].filter((earlier) => !read.includes(earlier))),
      when,
      action,
      input: unlessEmpty(input),
      ...rest,
      config: unlessEmpty({ ...config, onSkipped: joins ? ("run" as const) : undefined }),
    };
    this.steps.push(placed);
    this.#guards.set(name, guard);
    this.source.origins.set(placed, this.source.origin);
  }
}

function unlessEmpty<T extends object>(value: T | undefined): T | undefined {
  return Object.values(value ?? {}).some((part) => part !== undefined) ? value : undefined;
}
