import pLimit from "p-limit";
import { logFault } from "../../platform/log.ts";

const PREFIX = "grant:waiting:";
/** One alarm wakes this many, well within the requests that an invocation may make. */
const BATCH = 200;
const AT_ONCE = 6;

/** Tells an execution that the sign-in it waits for has happened, or will not. */
export type Wake = (executionId: string) => Promise<unknown>;

/** The executions that wait for a new sign-in. */
export class WaitingExecutions {
  readonly #kv: SyncKvStorage;
  readonly #send: Wake;

  constructor(kv: SyncKvStorage, send: Wake) {
    this.#send = send;
    this.#kv = kv;
  }

  get isEmpty(): boolean {
    return [...this.#kv.list({ prefix: PREFIX, limit: 1 })].length === 0;
  }

  add(executionId: string): void {
    this.#kv.put(PREFIX + executionId, crypto.randomUUID());
  }

  /** Wakes a batch, and tells whether any of them heard. One that did not is kept. */
  async wake(): Promise<boolean> {
    const batch = [...this.#kv.list<string>({ prefix: PREFIX, limit: BATCH })];
    const heard = await pLimit(AT_ONCE).map(batch, async ([key, subscription]) => {
      try {
        await this.#send(key.slice(PREFIX.length));
        // An execution that has meanwhile begun to wait again stays.
        if (this.#kv.get(key) === subscription) this.#kv.delete(key);
        return true;
      } catch (error) {
        logFault("execution not woken", error, { execution: key.slice(PREFIX.length) });
        return false;
      }
    });
    return heard.includes(true);
  }
}
