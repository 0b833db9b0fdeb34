// Wraps the built Worker for count-usage.ts. It is loaded into workerd as it stands, hence JavaScript.
import worker, { ExecutionObject as Execution } from "./index.js";

export {
  ConnectionObject,
  DeliveryLogObject,
  FetchRelayObject,
  MemoryObject,
  PlacesObject,
  ScheduleObject,
  SignalObject,
} from "./index.js";

// Locally the Worker and its Durable Objects run in one isolate, so they share these counters.
let counts = {};
let cursors = [];

function count(name, amount = 1) {
  counts[name] = (counts[name] ?? 0) + amount;
}

/** Wraps a method so that `observe` receives the result of each call. */
function watch(object, method, observe) {
  const original = object[method];
  object[method] = function (...args) {
    const result = original.apply(this, args);
    observe(result);
    return result;
  };
}

async function countD1(pending) {
  for (const { meta } of [await pending].flat()) {
    count("D1 rows written", meta.rows_written);
    count("D1 rows read", meta.rows_read);
  }
}

let watchingD1 = false;

function watchD1(db) {
  watchingD1 = true;
  const statement = Object.getPrototypeOf(db.prepare("SELECT 1"));
  for (const method of ["run", "all"]) watch(statement, method, countD1);
  watch(Object.getPrototypeOf(db), "batch", countD1);
  // first() gives no `meta`.
  statement.first = async function (column) {
    const [row = null] = (await this.all()).results;
    return row && column ? row[column] : row;
  };
}

export class ExecutionObject extends Execution {
  constructor(ctx, env) {
    // A cursor's counts are final only once it has been read to its end.
    watch(ctx.storage.sql, "exec", (cursor) => cursors.push(cursor));
    for (const method of ["setAlarm", "deleteAlarm"]) watch(ctx.storage, method, () => count("Object rows written"));
    super(ctx, env);
  }
}

for (const method of Object.getOwnPropertyNames(Execution.prototype)) {
  if (method !== "constructor") watch(Execution.prototype, method, () => count("Object requests"));
}
// start() calls wait() itself, which is no request.
watch(Execution.prototype, "start", () => count("Object requests", -1));

export default {
  fetch(request, env, ctx) {
    if (!watchingD1) watchD1(env.DB);
    if (new URL(request.url).pathname !== "/counts") {
      count("Worker requests");
      return worker.fetch(request, env, ctx);
    }
    for (const { rowsWritten, rowsRead } of cursors) {
      count("Object rows written", rowsWritten);
      count("Object rows read", rowsRead);
    }
    const reply = Response.json(counts);
    [counts, cursors] = [{}, []];
    return reply;
  },
};
