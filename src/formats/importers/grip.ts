import { z } from "zod";
import { suggest } from "../../language/nearest.ts";
import type { ModelAction } from "../../language/schema/action.ts";
import type { Workflow } from "../../language/schema/workflow.ts";
import { fileSchema, headingOf, optionalText, optionalTexts } from "../importing/fields.ts";
import { Flow, START } from "../importing/flow.ts";
import { Placeholders, splitPath } from "../importing/placeholders.ts";
import type { Importer, Source } from "../importing/source.ts";
import { reference } from "../importing/template.ts";

const stepSchema = z.object({
  name: z.string().min(1),
  prompt: z.string().min(1),
  profile: optionalText,
  depends_on: optionalTexts,
  timeout_seconds: z.number().positive().optional(),
  // Our addition to the format: grip's agents get their tools outside the file, so a step needs a way to list them.
  tools: optionalTexts,
});

/** grip: a graph of agent runs. */
export const grip: Importer = {
  format: "grip",
  recognises: (step) => "prompt" in step && !("action" in step),
  convert,
};

function convert(source: Source): Workflow {
  const file = source.read(fileSchema.extend({ gateway_id: optionalText }), source.data);
  const steps = file.steps.map((step, index) => source.read(stepSchema, step, ["steps", index]));
  const names = new Map(steps.map(({ name }) => [name, source.names.claim(name)]));
  const nameOf = (foreign: string): string => {
    const name = names.get(foreign);
    if (name === undefined)
      throw source.refusal(`"${foreign}" names no step. ${suggest(foreign, [...names.keys()], "steps")}`);
    return name;
  };
  if (steps.some(({ tools }) => !tools)) {
    source.warn(
      "grip's agents bring their own tools; a step here has none. Add tools: [\"*\"] to a step to offer all of the gateway's, or list some.",
    );
  }
  source.warn("A failure here also stops the branches that do not depend on it.");

  const flow = new Flow(source);
  const placeholders = new Placeholders(flow, (inside) => {
    if (inside.endsWith(".output")) return { path: [nameOf(inside.slice(0, -".output".length)), "text"] };
    const [name, ...keys] = splitPath(inside) ?? [];
    return name === undefined || names.has(name) ? undefined : flow.variables.read(name, keys);
  });
  for (const [index, foreign] of steps.entries()) {
    const { name, prompt, profile, depends_on = [], timeout_seconds, tools } = foreign;
    source.origin = { path: ["steps", index], label: name };
    if (steps.findIndex((step) => step.name === name) < index) throw source.refusal("Its name is taken. Rename it.");
    flow.at = { ...START, after: depends_on.map(nameOf) };
    flow.add({
      name: nameOf(name),
      action: { prompt: placeholders.text(prompt), ...assistantFor(source, profile), tools },
      config: { timeoutMs: timeout_seconds && timeout_seconds * 1000 },
    });
  }
  const output = Object.fromEntries(
    [...names].map(([foreign, name]) => [foreign, reference({ path: [name, "text"] })]),
  );
  return flow.finish({ ...headingOf(file), gateway_id: file.gateway_id, output });
}

/** Conversion may run offline, and an assistant may be added later, so an unknown profile is looked up at run time. */
function assistantFor(source: Source, profile = "default"): Pick<ModelAction, "assistantId" | "assistantOptional"> {
  if (source.assistants.has(profile)) return { assistantId: profile };
  if (profile === "default" || profile === "") return {};
  source.warn(`The assistant "${profile}" answers if the server has one by then, and else the default model.`);
  return { assistantId: profile, assistantOptional: true };
}
