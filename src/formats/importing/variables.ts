import { type JsonObject, type Path, shorten } from "../../basics/json.ts";
import type { Condition } from "../../language/schema/condition.ts";
import type { Step } from "../../language/schema/step.ts";
import { ALWAYS, type Guard, implies, NEVER, overlaps, provided } from "./guard.ts";
import type { Source } from "./source.ts";
import { type Ref, reference } from "./template.ts";

/** What variables need of the flow that they belong to. */
interface FlowContext {
  source: Source;
  at: { guard: Guard };
  compute(wanted: string, lambda: string, input: JsonObject, guard?: Guard): Ref;
}

const MAX_WRITERS = 50;
const FIRST_VALUE = "({ newestFirst }) => newestFirst.find((value) => value !== null)";
const PARSE = String.raw`({ text }) => {
  if (typeof text !== "string") return text;
  // A model may put its JSON in a code fence.
  const bare = text.match(/^\s*\x60{3}\w*\n(.*)\x60{3}\s*$/s)?.[1] ?? text;
  // An integer beyond 2^53 keeps its digits, as a string.
  const json = bare.replace(/"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g, (token) =>
    /^-?\d+$/.test(token) && !Number.isSafeInteger(Number(token)) ? JSON.stringify(token) : token,
  );
  try {
    return JSON.parse(json);
  } catch {
    throw new Error("A later step reads a path into this text, but it is not JSON: " + text.slice(0, 200));
  }
}`;

/** A condition that holds unless a step with `onError: "continue"` has failed. */
export function succeeded(name: string): Condition {
  return { ref: reference({ path: ["ctx", "errors", name] }), eq: null };
}

/** Turns the foreign program's mutable variables into references to whichever step wrote them last. */
export class Variables {
  readonly inputs = new Map<string, { schema: JsonObject; required: boolean }>();
  /** In the body of a loop, where each variable that it sets is found after the pass before. */
  readonly carried = new Map<string, Ref>();
  /** Variables that are not offered to a step here. */
  readonly hidden = new Set<string>();
  readonly #flow: FlowContext;
  readonly #outer?: Variables;
  readonly #writes = new Map<string, { ref: Ref; guard: Guard }[]>();

  /** In a block, `outer` has the variables of the steps around it. */
  constructor(flow: FlowContext, outer?: Variables) {
    this.#flow = flow;
    this.#outer = outer;
  }

  declare(name: string, schema: JsonObject = {}, required = false): void {
    if (this.#outer) this.#outer.declare(name, schema, required);
    else this.inputs.set(name, { schema, required });
  }

  write(name: string, ref: Ref, guard = this.#flow.at.guard): void {
    this.#writes.set(name, [{ ref, guard }, ...(this.#writes.get(name) ?? [])]);
  }

  /** Saves a part of a step's output. A step that fails or is skipped leaves the variable as it was. */
  save(name: string, step: Step, part: Ref, guard = this.#flow.at.guard): void {
    const written = step.config?.onError === "continue" ? provided(guard, succeeded(step.name)) : guard;
    this.write(name, { ...part, path: [step.name, ...part.path] }, written);
  }

  /** Binds a variable only while `build` runs, as a loop binds its item. */
  within<T>(name: string, ref: Ref, build: () => T): T {
    this.write(name, ref);
    const built = build();
    this.#writes.get(name)?.shift();
    return built;
  }

  /** The variables that may have a value here. */
  known(): string[] {
    const names = new Set([
      ...(this.#outer?.known() ?? this.inputs.keys()),
      ...this.carried.keys(),
      ...this.#writes.keys(),
    ]);
    return [...names].filter((name) => this.has(name) && !this.hidden.has(name));
  }

  has(name: string): boolean {
    return (this.#outer ?? this.inputs).has(name) || this.carried.has(name) || this.#writersOf(name).refs.length > 0;
  }

  /** A variable that nothing has written becomes an input, which is optional if the reader can do without. */
  read(name: string, keys: Path = [], need: "required" | "optional" = "required"): Ref {
    const { refs, isCertain } = this.#writersOf(name);
    if (!this.has(name)) this.declare(name, {}, need === "required" && !this.#isEverWritten(name));
    const carried = isCertain ? undefined : this.carried.get(name);
    if (carried) refs.push(carried);
    if (!isCertain && (this.#outer ?? this.inputs).has(name))
      refs.push(this.#outer?.read(name) ?? { path: ["input", name] });

    let [found] = refs;
    // A carried value always gets a step, because `@ctx.previous` means something else within an inner loop.
    if (!found || refs.length > 1 || carried) {
      const latest = this.#flow.compute(`latest_${name}`, FIRST_VALUE, { newestFirst: refs.map(reference) }, ALWAYS);
      found = { ...latest, isText: refs.every(({ isText }) => isText) };
    }
    if (keys.length === 0) return found;
    const { source } = this.#flow;
    if ((source.textVariables.has(name) || refs.some(({ isText }) => isText)) && keys[0] !== "length") {
      source.warn(
        `"${shorten(`${name}.${keys[0]}`, 80)}" is a path into what a model or a command wrote. That text is parsed as JSON, and the run fails if it is prose. Have it answer in JSON, or read "${name}" whole.`,
      );
      found = this.#flow.compute(`${name}_json`, PARSE, { text: reference(found) });
    }
    return { path: [...found.path, ...keys] };
  }

  /** An object of these variables, for a step's input. */
  pick(names: string[]): JsonObject {
    return Object.fromEntries(names.map((name) => [name, reference(this.read(name))]));
  }

  inputSchema(): JsonObject | undefined {
    if (this.inputs.size === 0) return undefined;
    const required = [...this.inputs].filter(([, input]) => input.required).map(([name]) => name);
    const properties = Object.fromEntries([...this.inputs].map(([name, { schema }]) => [name, schema]));
    return { type: "object", properties, ...(required.length > 0 && { required }) };
  }

  #isEverWritten(name: string): boolean {
    if (this.#writes.get(name)?.length) return true;
    return this.#outer ? this.#outer.#isEverWritten(name) : false;
  }

  /** The writes that may reach this point, newest first. It stops once one of them is certain to have run. */
  #writersOf(name: string): { refs: Ref[]; isCertain: boolean } {
    const here = this.#flow.at.guard;
    const refs: Ref[] = [];
    let written = NEVER;
    for (const { ref, guard } of this.#writes.get(name) ?? []) {
      if (!overlaps(here, guard)) continue;
      refs.push(ref);
      if (refs.length > MAX_WRITERS) {
        throw this.#flow.source.refusal(`"${name}" may come from over ${MAX_WRITERS} steps. Give some another name.`);
      }
      written = [...written, ...guard];
      if (implies(here, written)) return { refs, isCertain: true };
    }
    return { refs, isCertain: false };
  }
}
