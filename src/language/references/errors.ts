import type { Reference } from "./parse.ts";

/** The step whose error a reference reads, as `pay` in `@ctx.errors.pay.message`. */
export function stepOfError({ root, path: [key, step] }: Pick<Reference, "root" | "path">): string | undefined {
  return root === "ctx" && key === "errors" && step !== undefined ? String(step) : undefined;
}
