/// <reference path="./generated.d.ts" />
import buffer from "../../dist/sandbox/buffer.txt";
import crypto from "../../dist/sandbox/crypto.txt";
import intl from "../../dist/sandbox/intl.txt";
import studio from "../../dist/sandbox/studio.txt";
import { MODULES } from "../basics/code/environment.ts";

/** The bundles of guest/libraries/. A run compiles only those that it uses, so they add nothing to the snapshot. */
export const LIBRARIES = { buffer, crypto, intl, studio };

/** The name under which QuickJS knows guest/main.ts. */
export const GUEST_FILE = "sandbox";

const QUOTED_MODULE = new RegExp(`(?<=["'\`])(${[...MODULES.keys()].join("|")})(?=["'\`])`, "g");

/**
 * The modules that the code may import, with their sources. QuickJS has no loader here, but finds a module that was
 * evaluated under the name. A name that is quoted for another reason costs only a little fuel.
 */
export function modulesNamedIn(code: string): { name: string; source: string }[] {
  const named = new Set(code.match(QUOTED_MODULE));
  return [...MODULES]
    .filter(([name]) => named.has(name))
    .map(([name, { library, exports }]) => ({
      name,
      source: `import { load } from "${GUEST_FILE}";
        export const { ${exports} } = load("${library}");
        export default { ${exports} };`,
    }));
}
