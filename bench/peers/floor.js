// The least that any engine on Durable Objects could cost: a new object that stores a row for each step, in as many
// commits as we make. It is loaded into workerd as it stands.
import { DurableObject } from "cloudflare:workers";
import { increment } from "./increment.js";

export class Floor extends DurableObject {
  async run({ work, steps, toolUrl }) {
    const { sql } = this.ctx.storage;
    sql.exec("CREATE TABLE rows (key INTEGER PRIMARY KEY, value TEXT)");
    let n = 0;
    for (let at = 0; at < steps; at++) {
      // The output gate commits this row before the call leaves.
      sql.exec("INSERT INTO rows VALUES (?, ?)", at, String(n));
      n = work === "tools" ? await increment(toolUrl, n) : n + at + 1;
    }
    sql.exec("INSERT INTO rows VALUES (-1, ?)", String(n));
    return n;
  }

  async signal(payload) {
    this.ctx.storage.sql.exec("INSERT INTO rows VALUES (0, ?)", JSON.stringify(payload));
    return payload;
  }
}

export default {
  async fetch(request, { FLOOR }) {
    const { id = crypto.randomUUID(), payload, ...params } = await request.json();
    const object = FLOOR.getByName(id);
    if (payload !== undefined) return Response.json(await object.signal(payload));
    const result = await object.run(params);
    return Response.json(params.work === "signal" ? id : result);
  },
};
