import { existsSync, mkdirSync, readdirSync, rmSync } from "node:fs";
import { basename, join } from "node:path";
import { build } from "esbuild";
import { PACKAGE_ROOT } from "../../src/cli/host/bundle.ts";
import { replaceFile } from "../../src/cli/host/replace-file.ts";

/** Writes the web page into `folder`: index.html, and in assets/ files that are named by their content. */
export async function bundlePage(folder: string): Promise<void> {
  const assets = join(folder, "assets");
  const { outputFiles } = await build({
    absWorkingDir: PACKAGE_ROOT,
    entryPoints: { main: "src/ui/main.tsx", styles: "src/ui/styles/index.css", icon: "src/ui/icon.svg" },
    entryNames: "[name]-[hash]",
    outdir: assets,
    loader: { ".woff2": "file", ".svg": "copy" },
    bundle: true,
    splitting: true,
    format: "esm",
    minify: true,
    write: false,
    // Zod would otherwise try `new Function`, which the content security policy reports as a violation.
    banner: { js: "globalThis.__zod_globalConfig??={jitless:true};" },
  });
  const names = outputFiles.map(({ path }) => basename(path));
  const urlOf = (entry: string): string => `/assets/${names.find((name) => name.startsWith(`${entry}-`))}`;

  // In this order, index.html never names a file that is missing.
  mkdirSync(assets, { recursive: true });
  for (const { path, contents } of outputFiles) if (!existsSync(path)) replaceFile(path, contents);
  replaceFile(join(folder, "index.html"), documentOf(urlOf));
  for (const name of readdirSync(assets)) if (!names.includes(name)) rmSync(join(assets, name));
}

function documentOf(urlOf: (entry: string) => string): string {
  return `<!doctype html>
<html lang="en">
  <head>
    <meta charset="utf-8">
    <meta name="viewport" content="width=device-width, initial-scale=1">
    <title>MCP Studio</title>
    <link rel="icon" href="${urlOf("icon")}">
    <link rel="stylesheet" href="${urlOf("styles")}">
    <script type="module" src="${urlOf("main")}"></script>
  </head>
  <body>
    <noscript>This page needs JavaScript. Approval links work without it.</noscript>
  </body>
</html>
`;
}
