/// <reference path="./generated.d.ts" />
import guestSource from "../../dist/sandbox/guest.txt";
import { KB } from "../basics/bytes.ts";
import { asciiJson } from "./ascii-json.ts";
import { createBridge } from "./bridge.ts";
import { Failure } from "./failure.ts";
import { USER_FILE } from "./guest/describe-error.ts";
import { type Completion, Interpreter, type SizeLimit } from "./interpreter.ts";
import { GUEST_FILE, modulesNamedIn } from "./libraries.ts";
import { LogBuffer, type LogLine } from "./log-buffer.ts";
import { Machine } from "./machine.ts";
import { Output } from "./output.ts";
import type { Pointer } from "./quickjs-exports.ts";
import { stripTypes } from "./strip-types.ts";

export type { LogLine };

export interface CodeRun {
  /** TypeScript with a default export, sync or async. */
  source: string;
  /** The argument, as JSON text. */
  inputJson: string;
  /** The time that `Date` reports throughout the run. The time zone is UTC. */
  now: number;
  /** Seeds `Math.random`. */
  seed: string;
  /** Seeds the random values of `crypto`, which fail without it. The code cannot read it. */
  secretSeed?: string;
  /** Sets the work budget, up to a cap that keeps one run well under a Worker's CPU limit. */
  timeoutMs: number;
  maxOutputBytes: number;
}

type CodeResult = ({ ok: true; json: string } | { ok: false; error: string }) & {
  logs: LogLine[];
  /** Fuel burnt, as approximate CPU milliseconds. */
  workMs: number;
};

export interface Sandbox {
  /** Never throws. Equal runs give equal results, whatever ran before. */
  run(run: CodeRun): CodeResult;
}

const FUEL_PER_MS = 200_000;
const MAX_WORK_MS = 10_000;
const ERROR_LIMIT: SizeLimit = { subject: "The error", bytes: 32 * KB };

let shared: Sandbox | undefined;

/**
 * The isolate's one sandbox. Runs are synchronous, so every object in the isolate can share it.
 *
 * @example
 * const sandbox = await loadSandbox();
 * sandbox.run({ source: "export default (n: number) => n + 1", inputJson: "1", ...bounds }); // json: "2"
 */
export async function loadSandbox(): Promise<Sandbox> {
  shared ??= new QuickJsSandbox();
  return shared;
}

class QuickJsSandbox implements Sandbox {
  readonly #machine: Machine = new Machine((values) => this.#bridge?.(values) ?? 0);
  readonly #interpreter = new Interpreter(this.#machine);
  readonly #guest: Record<"accept" | "run" | "describeError", Pointer>;
  readonly #reset: () => void;
  #bridge: ((values: Pointer) => Pointer) | undefined;

  constructor() {
    const module = this.#interpreter.evaluateModule(guestSource, GUEST_FILE);
    if (module.threw) throw new Error(this.#interpreter.readString(module.value, ERROR_LIMIT));
    const exported = (name: string): Pointer => this.#interpreter.property(module.value, name);
    this.#interpreter.call(exported("connect"), this.#interpreter.newHostFunction());
    this.#guest = { accept: exported("accept"), run: exported("run"), describeError: exported("describeError") };
    this.#reset = this.#machine.snapshot();
  }

  run(run: CodeRun): CodeResult {
    const logBuffer = new LogBuffer();
    const output = new Output(run.maxOutputBytes);
    const budgetMs = Math.min(run.timeoutMs, MAX_WORK_MS);
    this.#machine.fuel = budgetMs * FUEL_PER_MS;
    this.#machine.now = run.now;
    const { seed, secretSeed } = run;
    this.#bridge = createBridge(this.#machine, this.#interpreter, { seed, secretSeed, logBuffer, output });
    const workMs = (): number => budgetMs - Math.max(this.#machine.fuel, 0) / FUEL_PER_MS;
    try {
      this.#execute(run);
      return { ok: true, json: output.finish(), logs: logBuffer.lines, workMs: workMs() };
    } catch (error) {
      const message = this.#machine.fuel < 0 ? timedOut(run.timeoutMs) : explain(error);
      return { ok: false, error: message, logs: logBuffer.lines, workMs: workMs() };
    } finally {
      this.#bridge = undefined;
      this.#reset();
    }
  }

  #execute({ source, inputJson }: CodeRun): void {
    const interpreter = this.#interpreter;
    const code = stripTypes(source, (units) => this.#machine.burn(units));
    const input = interpreter.newString(asciiJson(inputJson));
    this.#unwrap(interpreter.call(this.#guest.accept, input));
    interpreter.free(input);
    for (const { name, source } of modulesNamedIn(code)) this.#unwrap(interpreter.evaluateModule(source, name));
    const module = this.#unwrap(interpreter.evaluateModule(code, USER_FILE));
    const outcome = interpreter.settle(this.#unwrap(interpreter.call(this.#guest.run, module)));
    if (!outcome) throw new Failure("The code waits for a promise that never settles. There are no timers or network.");
    this.#unwrap(outcome);
  }

  #unwrap({ threw, value }: Completion): Pointer {
    if (!threw) return value;
    const description = this.#interpreter.call(this.#guest.describeError, value);
    if (description.threw) throw new Failure("The code threw a value that cannot be read.");
    throw new Failure(this.#interpreter.readString(description.value, ERROR_LIMIT));
  }
}

function timedOut(timeoutMs: number): string {
  return timeoutMs < MAX_WORK_MS
    ? `The code timed out after about ${timeoutMs} ms of work. Look for an endless loop, or raise timeoutMs.`
    : `The code timed out after about ${MAX_WORK_MS / 1000} s of work, the most that one step may do. Look for an endless loop, or split the work.`;
}

function explain(error: unknown): string {
  if (error instanceof Failure) return error.message;
  if (error instanceof RangeError) return "Stack overflow: the code recursed, or its data is nested, too deeply.";
  return `The sandbox stopped: ${String(error)}`;
}
