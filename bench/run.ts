// npm run bench -- [case…] [--restate] [--inspect PORT]
// docs/reference/performance.md explains the cases. "waiting" takes minutes, and runs only when it is named.
import { cpus } from "node:os";
import { parseArgs } from "node:util";
import { CASES } from "./cases.ts";
import { startEngines } from "./engines.ts";
import { startRestate } from "./restate.ts";
import { Studio } from "./studio.ts";
import { startToolServer } from "./tool-server.ts";

const { values, positionals } = parseArgs({
  options: { restate: { type: "boolean" }, inspect: { type: "string" } },
  allowPositionals: true,
});
const names = positionals.length > 0 ? positionals : Object.keys(CASES).filter((name) => name !== "waiting");
const unknown = names.find((name) => !Object.hasOwn(CASES, name));
if (unknown) throw new Error(`There is no case "${unknown}". The cases are: ${Object.keys(CASES).join(", ")}.`);

const toolUrl = await startToolServer();
const restate = values.restate ? await startRestate() : undefined;
const engines = await startEngines(values.inspect === undefined ? undefined : Number(values.inspect));
try {
  const studio = new Studio(engines.studio);
  await studio.item("COLLECTION_CONNECTION_CREATE", { data: { id: "tools", title: "Tools", url: toolUrl } });
  console.log(`${cpus().length} × ${cpus()[0]?.model}, all on loopback`);
  for (const name of names) await CASES[name]?.({ engines, studio, toolUrl, restate: restate?.url });
} finally {
  await Promise.all([engines.close(), restate?.stop()]);
}
process.exit();
