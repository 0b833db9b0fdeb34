import { APP_TOOL } from "../../../../basics/run-app.ts";
import { OPERATIONS } from "../../../../operations/operations.ts";
import { sha256Hex } from "../../../../platform/sha256-hex.ts";

/** 48 characters leave room for the prefix that a host adds. */
const LEGAL = /^[\w-]{1,48}$/;
const DERIVED = /^([\w.-]{1,40})--[0-9a-f]{12}$/;

/**
 * A workflow's id, unless that is no legal tool name, is one of our own tools', or looks derived. Then it is a stem and a
 * hash, which depend on nothing but the id.
 */
export function workflowToolName(id: string): string {
  const isTaken = OPERATIONS.has(id) || id === APP_TOOL || DERIVED.test(id);
  return LEGAL.test(id) && !isTaken ? id : derivedName(id);
}

/** Whether a derived name stands for this id. The first release allowed dots and a longer stem, and its names still work. */
export function isDerivedFrom(name: string, id: string): boolean {
  return name === derivedName(id) || name === derivedName(id, id.replace(/[^\w.-]/gu, "_").slice(0, 40));
}

/** A LIKE pattern for the ids that a derived name may stand for: the stem's `_` is LIKE's "any character". */
export function idsBehind(name: string): string | undefined {
  const stem = DERIVED.exec(name)?.[1];
  return stem && `${stem}%`;
}

function derivedName(id: string, stem = id.replace(/[^\w-]/gu, "_").slice(0, 34)): string {
  return `${stem}--${sha256Hex(id).slice(0, 12)}`;
}
