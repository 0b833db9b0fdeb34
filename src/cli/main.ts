#!/usr/bin/env node
import { enableCompileCache } from "node:module";
import { Command, CommanderError, Option } from "commander";
import manifest from "../../package.json" with { type: "json" };
import { parseInput, portOption, urlOption, withHostOptions } from "./options.ts";
import { UsageError, UserError } from "./user-error.ts";

// Each command is loaded when it is chosen: Miniflare alone takes half a second, which --help should not pay.
enableCompileCache();

const program = new Command(manifest.name)
  .description(manifest.description)
  .version(manifest.version)
  .addHelpText("after", "\nExit codes: 0 success, 1 failure, 2 a mistake in the command line.")
  .exitOverride();

const serve = program
  .command("serve")
  .description("run the server, in the foreground")
  .addOption(portOption().default(8787))
  .option("--host <address>", "the address to listen on; any but loopback needs AUTH_TOKEN", "127.0.0.1");
withHostOptions(serve)
  .option("--examples", "serve the examples that come with the package, unless other files are named")
  .action(async (options) => {
    const defaultState = serve.getOptionValueSource("stateDir") === "default";
    await (await import("./commands/serve.ts")).run({ ...options, defaultState });
  });

const stdio = program
  .command("stdio")
  .description("speak MCP on stdin and stdout, for a desktop client")
  .addOption(new Option("--agent", "offer the few tools that are made for an agent").conflicts("workflows"))
  .option("--workflows", "offer each workflow as a tool, in place of the tools that manage them")
  .addOption(urlOption("bridge to the server at this address, and start none"))
  .addOption(portOption().default(0));
withHostOptions(stdio).action(async (options) => exit(await (await import("./commands/stdio.ts")).run(options)));

const run = program
  .command("run")
  .description("run one workflow: its steps go to stderr, its output to stdout")
  .argument("<file|id>", "a workflow file, or the id of a workflow that the server has")
  .option("--input <json>", "what the workflow reads as @input", parseInput)
  .option("--mocks <file>", "make a dry run, with the outputs in this file of {step: output}")
  .option("--json", "print the whole execution, also when it fails, in place of its output")
  .addOption(urlOption("run it on the server at this address"));
withHostOptions(run)
  .addHelpText("after", `\nExample:\n  ${manifest.name} run refund.json --input '{"order_id": "A-1043"}'`)
  .action(async (target, options) => exit(await (await import("./commands/run.ts")).run(target, options)));

const login = program
  .command("login")
  .description("sign in to an MCP server that wants OAuth")
  .argument("<name>", "a connection's id, or the name of a URL entry of MCP_CONFIG")
  .addOption(urlOption("sign in on the server at this address"))
  .addOption(portOption().default(0));
withHostOptions(login).action(async (name, options) =>
  exit(await (await import("./commands/login.ts")).run(name, options)),
);

program
  .command("validate")
  .description("check workflow files, with no server")
  .argument("<path...>", "files, or folders to search")
  .option("--json", "print the problems as JSON")
  .action(async (paths, options) => exit(await (await import("./commands/validate.ts")).run(paths, options)));

program
  .command("graph")
  .description("show which steps of a workflow wait for which")
  .argument("<file>", "a workflow file")
  .addOption(new Option("--format <format>", "how to draw it").choices(["text", "mermaid"]).default("text"))
  .action(async (file, options) => exit(await (await import("./commands/graph.ts")).run(file, options)));

program
  .command("convert")
  .description("print another tool's workflow file in our language")
  .argument("<file>", "of workflows-mcp, mcp-prompts, VMware-Pilot, grip or agentos")
  .option("--json", "print JSON in place of YAML")
  .action(async (file, options) => exit(await (await import("./commands/convert.ts")).run(file, options)));

program
  .command("push")
  .description("make a deployed server's file workflows equal to a folder")
  .argument("<folder>", "searched recursively")
  .addOption(urlOption("the server's address").makeOptionMandatory())
  .option("--allow-empty", "go ahead if the folder holds no workflow, which removes all that were pushed")
  .action(async (folder, options) => exit(await (await import("./commands/push.ts")).run(folder, options)));

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) await exit(error.exitCode === 0 ? 0 : 2);
  if (!(error instanceof UserError)) throw error;
  console.error(`error: ${error.message}`);
  await exit(error instanceof UsageError ? 2 : 1);
}

/** Ends the process, and with it a host that it started, once a slow pipe has taken all the output. */
async function exit(code: number): Promise<never> {
  for (const stream of [process.stdout, process.stderr]) {
    await new Promise((resolve) => stream.on("error", resolve).write("", resolve));
  }
  process.exit(code);
}
