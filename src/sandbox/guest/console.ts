import type { LogLine } from "../log-buffer.ts";
import { ask } from "./host.ts";
import { inspect, shorten } from "./inspect.ts";

let hasRoom = true;

function writer(level: LogLine["level"]): (...values: unknown[]) => void {
  return (...values) => {
    if (hasRoom) hasRoom = ask("log", [level, shorten(format(values))]);
  };
}

function format(values: unknown[]): string {
  const [first, ...rest] = values;
  if (typeof first !== "string") return values.map(inspect).join(" ");
  const filled = first.replace(/%[sdifoOj]/g, (placeholder) => (rest.length ? inspect(rest.shift()) : placeholder));
  return [filled, ...rest.map(inspect)].join(" ");
}

export const console = {
  log: writer("log"),
  info: writer("info"),
  warn: writer("warn"),
  error: writer("error"),
  debug: writer("debug"),
  trace: writer("debug"),
  dir: writer("log"),
  table: writer("log"),
};
