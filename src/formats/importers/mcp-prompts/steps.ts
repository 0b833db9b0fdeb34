import { z } from "zod";
import type { JsonObject, Path } from "../../../basics/json.ts";
import type { Step } from "../../../language/schema/step.ts";
import { optionalObject, optionalText } from "../../importing/fields.ts";
import type { Flow } from "../../importing/flow.ts";
import { Placeholders } from "../../importing/placeholders.ts";
import type { Origin, Source } from "../../importing/source.ts";
import { type Ref, reference } from "../../importing/template.ts";
import { resolvePlaceholder } from "./expressions.ts";
import { addressOf } from "./url.ts";

const common = z.object({
  id: z.string().min(1),
  name: optionalText,
  description: optionalText,
  output: optionalText,
  condition: optionalText,
  errorPolicy: z
    .string()
    .regex(/^(continue|skip|abort|retry(<\d+>)?)$/, "Expected continue, skip, abort or retry<3>.")
    .optional(),
  onSuccess: optionalText,
  onFailure: optionalText,
  timeout: z.number().positive().optional(),
});

const SCHEMAS = {
  prompt: common.extend({ type: z.literal("prompt"), promptId: z.string(), input: optionalObject }),
  shell: common.extend({ type: z.literal("shell"), command: z.string(), workingDir: optionalText }),
  http: common.extend({
    type: z.literal("http"),
    url: z.string(),
    method: optionalText,
    headers: optionalObject,
    body: z.unknown().optional(),
    auth: z.object({ username: z.string(), password: z.string() }).optional(),
  }),
  parallel: common.extend({ type: z.literal("parallel"), steps: z.array(z.unknown()).min(1) }),
  "human-approval": common.extend({ type: z.literal("human-approval"), prompt: optionalText }),
};

type Kind = keyof typeof SCHEMAS;
export type ForeignStep = z.infer<(typeof SCHEMAS)[Kind]> & { origin: Origin };
type Single = Exclude<ForeignStep, { type: "parallel" }>;

export const KINDS = Object.keys(SCHEMAS) as Kind[];

/** For each type of mcp-prompts step, the part of the converted step's output that holds its result. */
export const RESULTS: Record<Single["type"], Ref> = {
  prompt: { path: ["text"], isText: true },
  shell: { path: ["stdout"], isText: true },
  http: { path: ["body"] },
  "human-approval": { path: ["payload"] },
};

const BASIC_AUTH = '({ pair }) => "Basic " + btoa(String.fromCharCode(...new TextEncoder().encode(pair)))';

export function readStep(source: Source, raw: unknown, path: Path): ForeignStep {
  const type = source.read(z.enum(KINDS), (raw as JsonObject | null)?.type, [...path, "type"]);
  const step = source.read(SCHEMAS[type], raw, path);
  return { ...step, origin: { path, label: step.id } };
}

export function stepOf(flow: Flow, foreign: Single, name: string, toleratesFailure: boolean): Step {
  const [isRetry, retries = "3"] = foreign.errorPolicy?.match(/^retry(?:<(\d+)>)?$/) ?? [];
  const config: Step["config"] = {
    maxAttempts: isRetry ? Number(retries) + 1 : undefined,
    timeoutMs: timeoutOf(flow.source, foreign),
    onError: toleratesFailure ? "continue" : undefined,
  };
  const description = [foreign.name, foreign.description].filter(Boolean).join(": ") || undefined;
  return { name, description, ...actionCallOf(flow, foreign, name, toleratesFailure), config };
}

function timeoutOf(source: Source, { timeout, type }: Single): number | undefined {
  if (timeout === undefined) return type === "shell" || type === "http" ? 60_000 : undefined;
  // The docs of mcp-prompts give timeouts in seconds and its code reads milliseconds, so the size must decide.
  const isSeconds = timeout < 1000 || type === "human-approval";
  source.warn(`The timeout ${timeout} is read as ${isSeconds ? "seconds" : "milliseconds"}.`);
  return isSeconds ? timeout * 1000 : timeout;
}

function actionCallOf(
  flow: Flow,
  foreign: Single,
  name: string,
  toleratesFailure: boolean,
): Pick<Step, "action" | "input"> {
  const { source } = flow;
  const placeholders = new Placeholders(flow, (inside) => resolvePlaceholder(flow, inside));
  if (foreign.type === "prompt") {
    source.warn(`A model now answers the stored prompt "${foreign.promptId}"; mcp-prompts only filled it in.`);
    return { action: { promptId: foreign.promptId }, input: placeholders.object(foreign.input) };
  }
  if (foreign.type === "shell") {
    if (foreign.workingDir?.includes("{{"))
      throw source.refusal("workingDir cannot hold a variable. Use cd in the command.");
    return { action: { shell: placeholders.text(foreign.command), cwd: foreign.workingDir } };
  }
  if (foreign.type === "human-approval") {
    const action = { signalName: name, message: foreign.prompt && placeholders.text(foreign.prompt) };
    return { action: { ...action, approval: true, onReject: toleratesFailure ? "continue" : undefined } };
  }

  const { url, method, auth, body } = foreign;
  const input = placeholders.object({ headers: foreign.headers, body });
  if (auth) {
    const pair = placeholders.text(`${auth.username}:${auth.password}`);
    if (/@\{?secrets\./.test(pair)) {
      throw source.refusal(
        'Encoding auth would store the secret. Use the header Authorization: "Basic {{ env.NAME }}".',
      );
    }
    const Authorization = reference(flow.compute(`${name}_auth`, BASIC_AUTH, { pair }));
    input.headers = { ...(input.headers as JsonObject | undefined), Authorization };
  }
  return { action: { ...addressOf(flow, url), method }, input };
}
