import { spawn } from "node:child_process";
import { parseHttpUrl } from "../basics/http.ts";

const OPENERS: Partial<Record<NodeJS.Platform, [string, ...string[]]>> = {
  darwin: ["open"],
  win32: ["rundll32", "url.dll,FileProtocolHandler"],
};

/** Opens a web address with no shell, since another server chose it. A failure is ignored: print the address too. */
export function openBrowser(url: string): void {
  const address = parseHttpUrl(url);
  if (!address) return;
  const [command, ...args] = OPENERS[process.platform] ?? ["xdg-open"];
  spawn(command, [...args, address.href], { stdio: "ignore", detached: true })
    .on("error", () => {})
    .unref();
}
