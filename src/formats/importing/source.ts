import type { z } from "zod";
import { isObject, type JsonObject, type Path } from "../../basics/json.ts";
import type { Step } from "../../language/schema/step.ts";
import type { Workflow } from "../../language/schema/workflow.ts";
import { whyRefused } from "../../language/validation/refused-fields.ts";
import { Report } from "../../language/validation/report.ts";
import { checkShape } from "../../language/validation/shape.ts";
import { Names } from "./names.ts";

/** Another tool's file format. */
export interface Importer {
  format: string;
  /** Whether a step is written in this format. */
  recognises(step: JsonObject): boolean;
  /** @throws Untranslatable */
  convert(source: Source): Workflow;
}

/** A step of the foreign file. */
export interface Origin {
  path: Path;
  label: string;
}

/** Unknown fields that would keep a step from running, carry it past a failure, or tell its model what to do. */
const CONTROL_FIELD =
  /^((skip|run|only)?(if|when|unless)|condition|enabled|disabled|skip|continueonerror|systemprompt)$/i;

/** Ends a conversion. The reasons are in the source's report. */
export class Untranslatable extends Error {}

/** A foreign workflow under conversion, and what there is to tell its author. */
export class Source {
  readonly data: JsonObject;
  readonly id: string;
  readonly assistants: ReadonlySet<string>;
  readonly names: Names;
  readonly report = new Report();
  readonly origins = new Map<Step, Origin | undefined>();
  /** The variables that some step fills with text. Kept here because `Ref.isText` is lost in a block's output. */
  readonly textVariables = new Set<string>();
  /** The foreign step that is being converted, which warnings and refusals name. */
  origin?: Origin;

  constructor(data: JsonObject, defaultId: string, assistants: ReadonlySet<string>) {
    this.data = data;
    this.id = typeof data.id === "string" && data.id ? data.id : defaultId;
    this.assistants = assistants;
    this.names = new Names(data);
  }

  /**
   * The fields that `schema` knows. Any other gets a warning, or an error if it would decide what runs.
   *
   * @throws Untranslatable
   */
  read<Schema extends z.ZodType>(schema: Schema, value: unknown, path: Path = []): z.infer<Schema> {
    const given = isObject(value) ? Object.entries(value).filter(([, field]) => field !== null) : undefined;
    const fields = given ? Object.fromEntries(given) : value;
    const sound = checkShape(schema, fields, path, this.report, (place, field) =>
      this.#refuseControlField(place, field),
    );
    if (this.report.errors.length > 0) throw new Untranslatable();
    return sound as z.infer<Schema>;
  }

  warn(message: string): void {
    const told = this.#about(message);
    if (this.report.warnings.every((warning) => warning.message !== told)) {
      this.report.warn(this.origin?.path ?? [], told);
    }
  }

  /** Reports an error about the current step, and returns the exception for the caller to throw. */
  refusal(message: string): Untranslatable {
    this.report.error(this.origin?.path ?? [], this.#about(message));
    return new Untranslatable();
  }

  #refuseControlField(path: Path, value: unknown): boolean {
    const name = String(path.at(-1)).replace(/[_-]/g, "");
    const reason = path[0] === "steps" && CONTROL_FIELD.test(name) && whyRefused(path, value);
    if (reason) this.report.error(path, `${reason} Remove it, run "mcp-studio convert", and make that change there.`);
    return Boolean(reason);
  }

  #about(message: string): string {
    return this.origin ? `Step "${this.origin.label}": ${message}` : message;
  }
}
