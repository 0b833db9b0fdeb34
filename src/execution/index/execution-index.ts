import { indexExecution, putOffExpiry, unindexExecution } from "../../store/executions/execution-index.ts";

type Bound<Query> = Query extends (db: D1Database, ...args: infer Args) => infer Result
  ? (...args: Args) => Result
  : never;

/** What an execution does to its own row in D1. */
export interface ExecutionIndex {
  write: Bound<typeof indexExecution>;
  putOffExpiry: Bound<typeof putOffExpiry>;
  remove: Bound<typeof unindexExecution>;
}

export function executionIndexIn(db: D1Database): ExecutionIndex {
  return {
    write: (...args) => indexExecution(db, ...args),
    putOffExpiry: (...args) => putOffExpiry(db, ...args),
    remove: (...args) => unindexExecution(db, ...args),
  };
}
