/** A catch runs after a failure and its rollback, and at no other time. */
import type { Host } from "../host.ts";
import { demand, type Entry } from "../log.ts";
import { isAudit, since } from "./requests.ts";

export function checkCatch({ id, log, sketch, world }: Host, wasCancelled: boolean): void {
  const isCatch = (entry: Entry): boolean => entry.type === "request" && entry.request.role === "catch";
  const sinceResume = (entries: Entry[]): Entry[] => since(entries, (entry) => isAudit(entry, "resumed"));
  for (const [at, entry] of log.entries()) {
    if (!isCatch(entry)) continue;
    const due = sketch.onFailure ? ["failed", "rollback_ended"] : ["failed"];
    const before = sinceResume(log.slice(0, at));
    const missing = due.find((event) => !before.some((earlier) => isAudit(earlier, event)));
    demand(!missing, "catch", `The catch of ${id} ran before "${missing}".`);
    if (sketch.onFailure) world.count("catch after a rollback");
  }
  const lately = sinceResume(log);
  const isDue = sketch.catch && !wasCancelled && lately.some((entry) => isAudit(entry, "failed"));
  demand(!isDue || lately.some(isCatch), "catch", `${id} failed, and its catch did not run.`);
}
