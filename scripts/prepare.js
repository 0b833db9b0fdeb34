// Runs before each npm script: installs what is missing, then builds what is stale.
// Plain JavaScript with no dependencies, because on a fresh clone there is only Node 20.
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";

const INSTALL_FLAGS = "--include=dev --include=optional --no-audit --no-fund --loglevel=error";

if (!existsSync("node_modules")) run(`npm ci ${INSTALL_FLAGS}`);
// Unlike `npm ci`, this leaves node_modules in place under whatever is running from it.
else if (!isInstalled()) run(`npm install --no-save ${INSTALL_FLAGS}`);

// npm puts node_modules/.bin first on the PATH, so this is the Node 24 that the install brought.
run("node scripts/build.ts");

/** Compares versions rather than file times, which git and npm change for reasons of their own. */
function isInstalled() {
  const record = "node_modules/.package-lock.json";
  if (!existsSync(record)) return false;
  const installed = readPackages(record);
  return Object.entries(readPackages("package-lock.json")).every(([path, wanted]) => {
    if (path === "") return true;
    return path in installed ? installed[path].version === wanted.version : wanted.optional;
  });
}

function readPackages(lockfile) {
  return JSON.parse(readFileSync(lockfile, "utf8")).packages;
}

function run(command) {
  const { status } = spawnSync(command, { shell: true, stdio: ["ignore", process.stderr, process.stderr] });
  if (status !== 0) process.exit(status ?? 1);
}
