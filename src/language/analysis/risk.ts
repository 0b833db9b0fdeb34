export type Risk = "read-only" | "writes" | "destructive";

interface Annotated {
  name: string;
  annotations?: { readOnlyHint?: boolean; destructiveHint?: boolean };
}

const DESTRUCTIVE_WORD = /^(delete|destroy|drop|erase|purge|remove|revoke|terminate|truncate|wipe)$/;

/** What a call may do: what the tool's annotations say, else what its name suggests. */
export function riskOf({ name, annotations }: Annotated): Risk {
  if (annotations?.readOnlyHint === true) return "read-only";
  const words = name.split(/[^a-zA-Z]+|(?<=[a-z])(?=[A-Z])/);
  const destroys = annotations?.destructiveHint ?? words.some((word) => DESTRUCTIVE_WORD.test(word.toLowerCase()));
  return destroys ? "destructive" : "writes";
}
