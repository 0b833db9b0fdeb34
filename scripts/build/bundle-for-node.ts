import { mkdirSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { basename, join } from "node:path";
import { type BuildOptions, build } from "esbuild";
import { PACKAGE_ROOT } from "../../src/cli/host/bundle.ts";
import { replaceFile } from "../../src/cli/host/replace-file.ts";

/** Bundled CommonJS packages ask for Node's own modules with `require`, which an ES module lacks. */
const DEFINE_REQUIRE = `import { createRequire as requireFrom } from "node:module";
const require = requireFrom(import.meta.url);`;

/** Node 20 has no `Map.groupBy`, and a library should not add to its user's globals. */
const WITH_GROUP_BY: BuildOptions = {
  define: { "Map.groupBy": "mapGroupBy" },
  banner: {
    js: `function mapGroupBy(items, keyOf) {
  const groups = new Map();
  for (const [index, item] of [...items].entries()) {
    const key = keyOf(item, index);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(item);
  }
  return groups;
}`,
  },
};

/**
 * Writes the command, the library and the example server as JavaScript, since Node strips no types in node_modules.
 * The command's files lie as deep in the package as src/cli/host/ does, so `PACKAGE_ROOT` holds for both.
 */
export async function bundleForNode(folder: string): Promise<void> {
  const [command, library, exampleServer] = await Promise.all([
    // Split, so that each subcommand loads only its own code.
    bundle("src/cli/main.ts", { target: "node24", external: ["miniflare"], splitting: true }),
    // Its schemas must be of the same zod as those that a user combines them with.
    bundle("src/language/index.ts", { target: "node20", external: ["zod"], ...WITH_GROUP_BY }),
    bundle("examples/server/main.ts", { target: "node20", external: ["zod"] }),
  ]);
  command.set("migration-worker.js", readFileSync(join(PACKAGE_ROOT, "src/cli/host/migration-worker.js"), "utf8"));
  replaceFolder(join(folder, "cli"), command);
  replaceFolder(join(folder, "library"), library);
  replaceFolder(join(folder, "example-server"), exampleServer);
}

async function bundle(entry: string, options: BuildOptions): Promise<Map<string, string>> {
  const { outputFiles } = await build({
    absWorkingDir: PACKAGE_ROOT,
    entryPoints: [entry],
    outdir: "dist",
    bundle: true,
    format: "esm",
    platform: "node",
    // The "main" of jsonc-parser is UMD, whose imports a bundler cannot follow.
    mainFields: ["module", "main"],
    banner: { js: DEFINE_REQUIRE },
    logLevel: "silent",
    ...options,
    write: false,
  });
  return new Map(outputFiles.map(({ path, text }) => [basename(path), text]));
}

function replaceFolder(folder: string, files: Map<string, string>): void {
  mkdirSync(folder, { recursive: true });
  for (const [name, text] of files) replaceFile(join(folder, name), text);
  for (const name of readdirSync(folder)) if (!files.has(name)) rmSync(join(folder, name));
}
