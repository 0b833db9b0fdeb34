import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { build, type Plugin } from "esbuild";
import { PACKAGE_ROOT } from "../../src/cli/host/bundle.ts";
import { replaceFile } from "../../src/cli/host/replace-file.ts";

/** The console's parts import modules that build the language's schemas, which the app does not use. */
const dropUnusedModules: Plugin = {
  name: "drop-unused-modules",
  setup: ({ onResolve }) =>
    onResolve({ filter: /^\..*\.tsx?$/ }, ({ path, resolveDir }) => ({
      path: join(resolveDir, path),
      sideEffects: false,
    })),
};

/** Writes the MCP App into `folder` as one file, because a host's sandbox lets it load nothing. */
export async function bundleMcpApp(folder: string): Promise<void> {
  const { outputFiles } = await build({
    absWorkingDir: PACKAGE_ROOT,
    entryPoints: ["src/ui/mcp-app/main.tsx", "src/ui/mcp-app/styles.css"],
    outdir: folder,
    bundle: true,
    format: "esm",
    jsx: "automatic",
    minify: true,
    write: false,
    plugins: [dropUnusedModules],
    // Preact runs the same components, and spares every conversation React DOM, which would be a third of the app.
    alias: { react: "preact/compat", "react-dom": "preact/compat" },
  });
  // esbuild escapes the closing tags in what it writes, so both can stand inline.
  const textOf = (extension: string): string => outputFiles.find(({ path }) => path.endsWith(extension))?.text ?? "";
  mkdirSync(folder, { recursive: true });
  replaceFile(
    join(folder, "mcp-app.html"),
    `<!doctype html>
<html lang="en">
  <head>
    <meta charset="utf-8">
    <meta name="viewport" content="width=device-width, initial-scale=1">
    <title>MCP Studio</title>
    <style>${textOf(".css")}</style>
    <script type="module">${textOf(".js")}</script>
  </head>
  <body></body>
</html>
`,
  );
}
