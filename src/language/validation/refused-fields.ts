import { type Path, shorten } from "../../basics/json.ts";
import { SUBTASK_FIELDS } from "../actions/registry.ts";

/** Names that other tools, or a guess, give to one of our fields. Ours are listed too, for when they are misplaced. */
interface RefusedField {
  /** The objects in which the names are refused. `step` stands for every object of a step, and `call` for one that holds an action. */
  within: ("workflow" | "step" | "call" | "action" | "forEach" | "loop")[];
  /** Patterns for a whole name, in lower case and without separators. */
  names: string;
  /** A value that asks for what happens anyway, so that ignoring it does no harm. */
  harmless?: boolean | string;
  fix: string;
}

const USE_WHEN = 'Give the step a condition in "when", such as {"ref": "@input.id", "neq": ""}: it runs if that holds.';
const USE_DRAFT = 'To keep the workflow from running, set "status": "draft". To skip a step, give it "when".';
const USE_ON_ERROR = 'To go on after a step fails, give it "config": {"onError": "continue"}.';
const ON = "(is)?(enabled?|active)";
const OFF = "(is)?(disabled?|inactive|paused?|suspend(ed)?|skip(ped)?|ignored?)";
const FAILURE = "(errors?|fail(s|ures?)?)";

/** The first entry that matches decides. */
const REFUSED_FIELDS: RefusedField[] = [
  {
    within: ["forEach"],
    names: "filter(by)?|where|if|when|unless|condition|limit|max(items|iterations)?|take|first|offset|skip|slice",
    fix: 'To leave items out, give the step a "when" that reads @item or @index.',
  },
  {
    within: ["forEach"],
    names: "sort(by)?|orderby|reverse|unique|distinct|dedupe",
    harmless: false,
    fix: 'Items are taken as they are listed. Prepare the list in a code step, and give that as "ref".',
  },
  {
    within: ["forEach"],
    names: "batch(size)?|chunk(size)?",
    harmless: false,
    fix: 'To take several items at a time, give their number as "batch".',
  },
  {
    within: ["loop"],
    names: "while|if|when|unless|condition|(break|stop|exit)(if|when|on)?|max|limit|times|count|iterations",
    fix: 'A loop ends once its "until" holds, or after "maxIterations".',
  },
  { within: ["workflow"], names: ON, harmless: true, fix: USE_DRAFT },
  { within: ["workflow"], names: OFF, harmless: false, fix: USE_DRAFT },
  { within: ["step"], names: `${ON}|(should)?(run|execute)`, harmless: true, fix: USE_WHEN },
  { within: ["step"], names: `${OFF}|shouldskip`, harmless: false, fix: USE_WHEN },
  {
    within: ["workflow", "step"],
    names: `(continue|proceed)(on|if|after)${FAILURE}|(ignore|allow|skipon|can|may|soft)${FAILURE}|optional|besteffort`,
    harmless: false,
    fix: USE_ON_ERROR,
  },
  {
    within: ["step"],
    names: `(stop|fail|abort|halt|exit)on${FAILURE}`,
    harmless: true,
    fix: USE_ON_ERROR,
  },
  {
    within: ["step"],
    names: `on${FAILURE}|error(handling|handler|policy|mode|strategy)|catch|fallback`,
    harmless: "fail",
    fix: 'Give the step "config": {"onError": "continue"} or "fail". A later step can test "@ctx.errors.STEP" in "when".',
  },
  {
    within: ["workflow"],
    names: `onerror|(auto)?rollback(on${FAILURE})?`,
    harmless: false,
    fix: 'Give the workflow "onFailure": "rollback" or "stop". To run an action when it fails, give it "catch".',
  },
  {
    within: ["step"],
    names: "(on)?(rollback|undo|revert|compensat(e|ion))(action|step|tool|with)?",
    harmless: false,
    fix: 'To undo the step in a rollback, give it "compensate": {"action": …, "input": …}, beside its "action".',
  },
  {
    within: ["call"],
    names: "connectionid|transformcode|method|cwd|continuefrom",
    fix: 'Move it into "action".',
  },
  {
    within: ["step"],
    names: "always(run)?|runalways|onskip(ped)?|triggerrule",
    harmless: false,
    fix: 'To run although a dependency was skipped, give the step "config": {"onSkipped": "run"}.',
  },
  {
    within: ["step"],
    names: "bail|(bail|stop|exit|end|halt|abort|break|return)(if|when|unless).*",
    harmless: false,
    fix: 'To end the execution early, give the step a condition in "bail".',
  },
  {
    within: ["step"],
    names: "verify|assert(ions?)?|postconditions?|(fail(ed)?|retry)(if|when|unless).*",
    fix: 'To fail an attempt by its output, give the step a condition in "verify".',
  },
  {
    within: ["workflow", "step"],
    names:
      "(only|not)?(if|when|unless)(not|true|false|empty|exists|expr(ession)?)?|" +
      "(run|skip|execute|exec|do|enabled?|disabled?|include|exclude|continue|proceed)(only)?(if|when|unless).*|" +
      "(pre|run|skip|start|if|when)?cond(ition(s|al)?)?|guards?|predicate|only|except",
    fix: USE_WHEN,
  },
  {
    within: ["step"],
    names: "needs|requires?|depends?(on|upon)?|dependenc(y|ies)|deps|prerequisites?|(run)?after|waitfor|upstream",
    fix: 'List the steps that it waits for in the step\'s "dependsOn".',
  },
  {
    within: ["step"],
    names: "next(steps?)?|goto(step)?|onsuccess|else|otherwise|before",
    fix: 'A step does not choose the next one. Give the later step "dependsOn", and "when" if it is a branch.',
  },
  {
    within: ["workflow", "step"],
    names:
      "(requires?|needs?|waitfor|await|ask|human|manual)?(approval|approve|confirm(ation)?)(required|needed)?|gate|manual",
    harmless: false,
    fix: 'Add a step with the action {"signalName": "approval", "approval": true}, and name it in "dependsOn".',
  },
  {
    within: ["workflow", "step"],
    names: "dryrun",
    harmless: false,
    fix: 'For a dry run, start the workflow with "mocks".',
  },
  {
    within: ["step"],
    names: "foreach|withitems|loop(over)?|while|until|repeat",
    fix: 'To repeat a step, give it "forEach": {"ref": …} or "loop": {"until": …}, beside its "action".',
  },
  {
    within: ["workflow", "step"],
    names: "(system|developer)(prompt|message|instructions?)",
    fix: 'Write it into the action\'s "prompt", or save an assistant with a system_prompt and give its "assistantId".',
  },
  {
    within: ["step"],
    names: "system|persona|instructions?|messages|(user)?prompt|assistant(id)?",
    fix: 'A model is told only its action\'s "prompt", and the system_prompt of that action\'s "assistantId".',
  },
  {
    within: ["step"],
    names: "(allow(ed)?|disallowed|deny|denied|blocked)?tools",
    fix: 'List the tools that a model may call in its action\'s "tools".',
  },
  {
    within: ["step"],
    names: "inputs?|(tool)?(args|arguments|params|parameters)|with",
    fix: 'Give these values as "input", beside "action".',
  },
  {
    within: ["action"],
    names: "headers|query|body|json|payload|data",
    fix: 'Give these values in "input", beside "action". That of an HTTP step holds "headers", "query" and "body".',
  },
];

const PATTERNS = REFUSED_FIELDS.map((field) => ({ ...field, pattern: new RegExp(`^(${field.names})$`) }));
const SUBTASKS: unknown[] = ["verify", "compensate", "catch", ...SUBTASK_FIELDS];

/**
 * Why the unknown field at `path` of a workflow cannot be ignored: it would decide whether a step runs, or what the step
 * is told. Gives `undefined` for a harmless one.
 */
export function whyRefused(path: Path, value: unknown): string | undefined {
  const key = String(path.at(-1));
  const name = key.toLowerCase().replace(/[^a-z]/g, "");
  const inStep = path.length > 1 && (path[0] === "steps" || path[0] === "catch");
  const holders: unknown[] = inStep ? ["step", path.at(-2)] : ["workflow"];
  if (inStep && (path.at(-3) === "steps" || SUBTASKS.includes(path.at(-2)))) holders.push("call");
  const field = PATTERNS.find(({ within, pattern }) => within.some((at) => holders.includes(at)) && pattern.test(name));
  if (!field || value === field.harmless || value === null) return undefined;
  const subtask = path.slice(0, -1).findLast((part) => SUBTASKS.includes(part));
  const scope = subtask
    ? ` A "${subtask}" has only action, input and config; for more, let it run a child workflow.`
    : "";
  return `"${shorten(key, 60)}" is no field here, and without it the workflow does something else. ${field.fix}${scope}`;
}
