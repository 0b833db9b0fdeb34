export type Risk = "read-only" | "writes" | "destructive";

export interface Annotated {
  name: string;
  annotations?: { readOnlyHint?: boolean; destructiveHint?: boolean };
}

const DESTRUCTIVE_WORD = /^(delete|destroy|drop|erase|purge|remove|revoke|rollback|shutdown|terminate|truncate|wipe)$/;

/** What a call may do: what the tool's annotations say, else what its name suggests. */
export function riskOf({ name, annotations }: Annotated): Risk {
  if (annotations?.readOnlyHint === true) return "read-only";
  return (annotations?.destructiveHint ?? soundsDestructive(name)) ? "destructive" : "writes";
}

export function soundsDestructive(name: string): boolean {
  const words = wordsOf(name);
  return words.some((word) => DESTRUCTIVE_WORD.test(word)) || /\bpower ?off\b/.test(words.join(" "));
}

/** @example wordsOf("vm_forceDelete") // ["vm", "force", "delete"] */
export function wordsOf(name: string): string[] {
  return name.split(/[^a-zA-Z]+|(?<=[a-z])(?=[A-Z])/).map((word) => word.toLowerCase());
}
