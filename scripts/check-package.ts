// Installs the package outside the checkout, from a tarball and from git, and uses it on the Node that runs npm.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { pathToFileURL } from "node:url";
import { Client } from "@modelcontextprotocol/client";
import { StdioClientTransport } from "@modelcontextprotocol/client/stdio";
import { PACKAGE_ROOT } from "../src/cli/host/bundle.ts";

const COMMAND = "node_modules/.bin/mcp-studio";
const EXAMPLES = "node_modules/mcp-studio/examples";
const FILESYSTEM_SERVER = join(PACKAGE_ROOT, "node_modules/@modelcontextprotocol/server-filesystem/dist/index.js");

const LIBRARY_USE = `import { groupStepsByLevel, validateWorkflow, type Workflow } from "mcp-studio";
const steps = [
  { name: "a", action: { code: "export default (): number => 1" } },
  { name: "b", action: { signalName: "go" }, input: { a: "@a" } },
];
const workflow: Workflow | undefined = validateWorkflow({ title: "Two steps", steps }).workflow;
// @ts-expect-error Were the types lost, this would pass as any.
const title: number | undefined = workflow?.title;
console.log(title, groupStepsByLevel(workflow?.steps ?? []).length);
`;

/** The PATH that a user would have: without the checkout's tools, and above all without its Node 24. */
const PATH = (process.env.PATH ?? "")
  .split(delimiter)
  .filter((folder) => !folder.includes("node_modules"))
  .join(delimiter);
const scratch = mkdtempSync(join(tmpdir(), "mcp-studio-package-"));
const settings = { PATH, STATE_DIR: join(scratch, "state") };

function run(cwd: string, command: string, ...args: string[]): string {
  const inherited = Object.entries(process.env).filter(([name]) => !/^(WORKFLOW_|MCP_CONFIG|PORT$)/.test(name));
  const env = { ...Object.fromEntries(inherited), ...settings };
  return execFileSync(command, args, { cwd, env, encoding: "utf8", stdio: "pipe" }).trim();
}

function packTarball(): string {
  const [{ filename }] = JSON.parse(run(PACKAGE_ROOT, "npm", "pack", "--json", "--pack-destination", scratch));
  return join(scratch, filename);
}

/** A repository of the working tree, so that what is checked need not be committed yet. */
function makeRepository(): string {
  const repository = join(scratch, "repository");
  const files = run(PACKAGE_ROOT, "git", "ls-files", "-z", "--cached", "--others", "--exclude-standard").split("\0");
  for (const file of files) {
    if (file && existsSync(join(PACKAGE_ROOT, file))) cpSync(join(PACKAGE_ROOT, file), join(repository, file));
  }
  run(repository, "git", "init");
  run(repository, "git", "add", ".");
  run(repository, "git", "-c", "user.name=check", "-c", "user.email=check@localhost", "commit", "-m", "Check");
  return `git+${pathToFileURL(repository)}`;
}

function install(name: string, spec: string): string {
  const project = join(scratch, name);
  mkdirSync(project);
  writeFileSync(join(project, "package.json"), '{"private": true, "type": "module"}');
  run(project, "npm", "install", "--prefer-offline", "--no-audit", "--no-fund", spec);
  assert(!readdirSync(join(project, "node_modules")).includes("wrangler"), "A tool of the build was installed.");
  return project;
}

function checkRun(project: string): void {
  const workflow = `${EXAMPLES}/workflows/contact-enrichment.json`;
  const output = run(project, COMMAND, "run", workflow, "--mcp-config", `${EXAMPLES}/mcp.json`);
  assert.equal(JSON.parse(output).segment, "enterprise");
}

async function checkStdio(project: string): Promise<void> {
  const files = { command: "node", args: [FILESYSTEM_SERVER, `${EXAMPLES}/notes`] };
  writeFileSync(join(project, "mcp.json"), JSON.stringify({ mcpServers: { files } }));
  const args = ["stdio", "--workflow-dir", `${EXAMPLES}/workflows`, "--mcp-config", "mcp.json"];
  const client = new Client({ name: "check-package", version: "1.0.0" });
  await client.connect(new StdioClientTransport({ command: COMMAND, args, cwd: project, env: settings }));
  try {
    const { content } = await client.callTool({ name: "WORKFLOW_RUN", arguments: { id: "open-todos" } });
    assert.match(JSON.stringify(content), /Test the checkout on a phone \(website\.md\)/);
  } finally {
    await client.close();
  }
}

function checkLibrary(project: string): void {
  writeFileSync(join(project, "use.ts"), LIBRARY_USE);
  const tsc = join(PACKAGE_ROOT, "node_modules/.bin/tsc");
  run(project, process.execPath, tsc, "--strict", "--module", "nodenext", "use.ts");
  assert.equal(run(project, "node", "use.js"), "Two steps 2");
}

try {
  for (const [name, makeSpec] of Object.entries({ tarball: packTarball, git: makeRepository })) {
    const project = install(name, makeSpec());
    checkRun(project);
    await checkStdio(project);
    checkLibrary(project);
    console.log(
      `Installed from ${name} on Node ${run(project, "node", "--version")}: run, stdio and the library work.`,
    );
  }
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
