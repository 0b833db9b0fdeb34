/** Converts the workflows-mcp steps other than branches: single steps, loops and parallel groups. */
import type { Step } from "../../../language/schema/step.ts";
import type { Flow } from "../../importing/flow.ts";
import { blockStep } from "../../importing/loops.ts";
import { splitPath } from "../../importing/placeholders.ts";
import { reference } from "../../importing/template.ts";
import { configOf, instructionStep, translateConditions } from "./instructions.ts";
import type { ForeignStep, Program } from "./schema.ts";

export function membersOf({ steps }: Program, foreign: ForeignStep): ForeignStep[] {
  const ids = foreign.action === "loop" ? foreign.steps : foreign.action === "parallel" ? foreign.parallel_steps : [];
  return (ids ?? []).flatMap((member) => steps.filter(({ id }) => id === member));
}

export function writesOf(program: Program, foreign: ForeignStep): string[] {
  const inner = membersOf(program, foreign).flatMap((member) => writesOf(program, member));
  return [...new Set([...inner, ...(foreign.save_result_as ? [foreign.save_result_as] : [])])];
}

export function addStep(flow: Flow, program: Program, foreign: ForeignStep): void {
  const { source, variables } = flow;
  const { action, save_result_as } = foreign;
  source.origin = foreign.origin;
  if (action === "branch") throw source.refusal("A branch cannot be a step of a loop or of a parallel step.");
  if (action === "loop") addLoop(flow, program, foreign);
  else if (action === "parallel") addParallel(flow, program, foreign);
  else if (action === "checkpoint" && !save_result_as) source.warn("It is left out: every step is a checkpoint here.");
  else if (action === "retry") source.warn(`It became maxAttempts of step ${foreign.step_id}.`);
  else {
    const step = assertion(flow, program, foreign) ?? instructionStep(flow, program, foreign);
    flow.add(step);
    if (save_result_as) variables.save(save_result_as, step, { path: [] });
  }
}

function assertion(flow: Flow, program: Program, foreign: ForeignStep): Step | undefined {
  const [verify] = (foreign.action === "assert" && translateConditions(flow, [foreign.condition ?? ""])) || [];
  if (!verify) return undefined;
  const name = flow.source.names.claim(foreign.save_result_as || `assert_${foreign.id}`);
  const description = [foreign.description, foreign.message].filter(Boolean).join(": ");
  return {
    name,
    description,
    action: { code: "export default () => true" },
    verify,
    config: configOf(program, foreign),
  };
}

function warnOfPolicy(
  { source }: Flow,
  { timeout_ms, retry_count, error_handling }: ForeignStep,
  continuesOnError: boolean,
): void {
  if (timeout_ms || retry_count || error_handling === "retry" || continuesOnError) {
    source.warn("Its own timeout and error handling are left out. Give them to the steps that it runs.");
  }
}

function addParallel(flow: Flow, program: Program, foreign: ForeignStep): void {
  const { source, variables } = flow;
  const members = membersOf(program, foreign);
  warnOfPolicy(flow, foreign, foreign.error_handling === "continue");
  if (foreign.wait_for_all === false) source.warn("wait_for_all is left out: later steps wait for all of its steps.");
  // Each member's results are hidden from the others, because reading one would mean waiting for it.
  const add = (member: ForeignStep): void => {
    addStep(flow, program, member);
    for (const name of writesOf(program, member)) if (!before.includes(name)) variables.hidden.add(name);
  };
  const before = variables.known();
  flow.together(members.map((member) => () => add(member)));
  const saved = members.flatMap((member) => writesOf(program, member));
  for (const name of saved) variables.hidden.delete(name);
  const name = foreign.save_result_as;
  if (name) variables.write(name, flow.compute(name, "(results) => results", variables.pick(saved)));
}

function holdsLoop(program: Program, foreign: ForeignStep): boolean {
  return membersOf(program, foreign).some((member) => member.action === "loop" || holdsLoop(program, member));
}

function addLoop(flow: Flow, program: Program, foreign: ForeignStep): void {
  const { source, variables } = flow;
  const { over = "", as = "item", max_iterations, save_result_as } = foreign;
  const members = membersOf(program, foreign);
  const [list, ...keys] = splitPath(over.replace(/[{}\s]/g, "")) ?? [];
  const [first] = members;
  if (list === undefined || !first) throw source.refusal('A loop needs a variable in "over", and "steps".');
  warnOfPolicy(flow, foreign, false);
  let items = variables.read(list, keys);
  if (max_iterations !== undefined) {
    items = flow.compute(`first_${list}`, `({ items }) => items.slice(0, ${max_iterations})`, {
      items: reference(items),
    });
  }

  const writes = [...new Set(members.flatMap((member) => writesOf(program, member)))];
  const isSingle = members.length === 1 && !["loop", "parallel", "branch", "retry"].includes(first.action);
  // Within an inner loop `@item` is that loop's, so this one's needs a name.
  const itemName = holdsLoop(program, foreign) ? source.names.claim(as) : undefined;
  const step = variables.within(as, { path: [itemName ?? "item"] }, () => {
    if (isSingle) return instructionStep(flow, program, first, [`Do it for this one: {{${as}}}`]);
    const name = source.names.claim(`each_${as}`);
    return blockStep(flow, { name, writes }, (body) => {
      for (const member of members) addStep(body, program, member);
      return undefined;
    });
  });
  const onError = step.config?.onError ?? configOf(program, foreign)?.onError ?? "fail";
  flow.add({
    ...step,
    description: foreign.description,
    forEach: { ref: reference(items), as: itemName },
    config: { ...step.config, onError },
  });

  // After the loop, each of its variables is the list of the values that it had.
  const passes = { path: [step.name] };
  for (const name of writes) {
    const pluck = `({ passes }) => passes.map((pass) => pass?.saved[${JSON.stringify(name)}] ?? null)`;
    variables.write(name, isSingle ? passes : flow.compute(`all_${name}`, pluck, { passes: reference(passes) }));
  }
  if (save_result_as) variables.write(save_result_as, passes);
}
