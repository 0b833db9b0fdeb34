// The [build] command of wrangler.toml. Wrangler runs it before it bundles, and under `wrangler dev` after each change.
// Plain JavaScript, because a deploy may run it on the machine's own Node 20.
if (process.env.WRANGLER_COMMAND === "dev") await import("./prepare-dev.ts");
