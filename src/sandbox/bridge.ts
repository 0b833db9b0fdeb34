import { MB } from "../basics/bytes.ts";
import { Failure } from "./failure.ts";
import type { Interpreter, SizeLimit } from "./interpreter.ts";
import type { LogBuffer } from "./log-buffer.ts";
import type { Machine } from "./machine.ts";
import type { Output } from "./output.ts";
import type { Pointer } from "./quickjs-exports.ts";
import { createServices, type Services } from "./services/services.ts";

/** What a host function returns to give `undefined`. */
const UNDEFINED: Pointer = 0;
const FUEL_PER_CALL = 2500;
const FUEL_PER_CHARACTER = 3;

/** Arguments are copied out of the WebAssembly memory, where its 64 MB limit does not bound them. */
const ARGUMENT_LIMIT: SizeLimit = { subject: "The argument of a built-in function", bytes: 12 * MB };
const URL_LIMIT: SizeLimit = { subject: "A URL", bytes: MB };

/** Answers one run's calls to the host: `host(service, argumentsJson, buffer?)`, `host("output", chunk)`. */
export function createBridge(
  machine: Machine,
  interpreter: Interpreter,
  run: { seed: string; secretSeed?: string; logBuffer: LogBuffer; output: Output },
): (values: Pointer) => Pointer {
  let services: Services | undefined;
  /** The arguments of the call that is being answered. */
  let present: Pointer;

  function readBuffer(): Uint8Array {
    const content = interpreter.readBuffer(interpreter.argument(present, 2), ARGUMENT_LIMIT);
    machine.burn(content.length * FUEL_PER_CHARACTER);
    return content;
  }

  return (values) => {
    const name = interpreter.readString(interpreter.argument(values, 0), ARGUMENT_LIMIT) as keyof Services | "output";
    if (name === "output") {
      interpreter.withUtf8(interpreter.argument(values, 1), (utf8) => run.output.add(utf8));
      return UNDEFINED;
    }
    const limit = name === "parseUrl" || name === "changeUrl" ? URL_LIMIT : ARGUMENT_LIMIT;
    const json = interpreter.readString(interpreter.argument(values, 1), limit);
    machine.burn(FUEL_PER_CALL + json.length * FUEL_PER_CHARACTER);
    present = values;
    services ??= createServices({ ...run, burn: (units) => machine.burn(units), readBuffer });
    const reply = answer(services[name], json);
    return typeof reply === "string" ? interpreter.newString(reply) : interpreter.newBuffer(reply);
  };
}

function answer(service: Services[keyof Services], json: string): string | Uint8Array {
  try {
    const value: unknown = Reflect.apply(service, undefined, JSON.parse(json));
    return value instanceof Uint8Array ? value : JSON.stringify({ value });
  } catch (error) {
    if (error instanceof Failure || error instanceof WebAssembly.RuntimeError || !(error instanceof Error)) throw error;
    return JSON.stringify({ error: { name: error.name, message: error.message } });
  }
}
