import { ask } from "./host.ts";

// Captured before the user's code can replace it.
const compile = Function;
const loaded: Record<string, unknown> = Object.create(null);

/** The exports of a file in libraries/. It is compiled when a run first needs it, at that run's cost. */
export function load<Exports>(name: "buffer" | "crypto" | "intl" | "studio"): Exports {
  if (!loaded[name]) {
    const module = { exports: {} };
    // A library's bundle leaves out this file and host.ts, whose state it shares.
    compile("module", "require", ask("library", [name]))(module, () => ({ ask, load }));
    loaded[name] = module.exports;
  }
  return loaded[name] as Exports;
}
