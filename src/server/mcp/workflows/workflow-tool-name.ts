import { sha256 } from "hono/utils/crypto";
import { OPERATIONS } from "../../../operations/operations.ts";

const LEGAL = /^[\w.-]{1,64}$/;
const DERIVED = /^([\w.-]{1,40})--[0-9a-f]{12}$/;

/**
 * A workflow's id, unless that is no legal tool name, is an operation's, or looks derived. Then it is a stem and a
 * hash, which depend on nothing but the id.
 */
export async function workflowToolName(id: string): Promise<string> {
  if (LEGAL.test(id) && !OPERATIONS.has(id) && !DERIVED.test(id)) return id;
  const stem = id.replace(/[^\w.-]/gu, "_").slice(0, 40);
  return `${stem}--${(await sha256(id))?.slice(0, 12)}`;
}

/** A LIKE pattern for the ids that a derived name may stand for: the stem's `_` is LIKE's "any character". */
export function idsBehind(name: string): string | undefined {
  const stem = DERIVED.exec(name)?.[1];
  return stem && `${stem}%`;
}
