import { createBridge, type Route } from "../bridge/bridge.ts";
import { LocalServers } from "../bridge/local-servers.ts";
import { type Settings, sourcesOf } from "../options.ts";
import { shellRoute } from "../shell/shell-route.ts";
import { ServerSync } from "../sync/server-sync.ts";
import { WorkflowSync } from "../sync/workflow-sync.ts";
import { checkListenAddress } from "./address.ts";
import { startWorker } from "./start-worker.ts";
import { generateKey, storedKey, writeServerInfo } from "./state-folder.ts";
import { workerSettings } from "./worker-settings.ts";

export interface HostOptions extends Settings {
  host: string;
  port: number;
  /** It serves one run on a copy of the database, and so starts no schedule and sweeps nothing. */
  oneOff?: boolean;
}

/**
 * Runs the Worker on a state folder that this process has claimed, with the workflow files and MCP_CONFIG servers.
 * Returns its URL once both are loaded.
 */
export async function startHost({ stateDir, host, port, oneOff, ...rest }: HostOptions): Promise<string> {
  const sources = sourcesOf(rest);
  const shell: Route[] = sources.allowShell ? [[/^POST \/shell$/, shellRoute(sources.allowShell)]] : [];
  await checkListenAddress(host, port);
  const servers = new LocalServers();
  const serverSync = new ServerSync(sources.mcpConfig, servers);
  await serverSync.load();

  // The route to local servers does not wait for `ready`: an interrupted execution may use it as soon as the Worker
  // starts.
  const ready = Promise.withResolvers<WorkflowSync>();
  const token = generateKey();
  const bridge = createBridge(token, [
    [/^GET \/ready$/, () => ready.promise],
    [/^POST \/reload$/, async () => (await ready.promise).push()],
    ...servers.routes,
    ...shell,
  ]);

  const settings = workerSettings(process.env);
  settings.ENCRYPTION_KEY ??= storedKey(stateDir);
  settings.HOST_TOKEN = token;
  if (oneOff) settings.ONE_OFF = "1";
  if (sources.allowShell) settings.ALLOW_SHELL = sources.allowShell;
  const url = await startWorker({ stateDir, host, port, settings, bridge });

  const sync = new WorkflowSync(sources, url);
  await Promise.all([sync.start(), serverSync.start(url)]);
  ready.resolve(sync);
  writeServerInfo(stateDir, { url, pid: process.pid, sources });
  return url;
}
