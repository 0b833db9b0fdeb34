import type { z } from "zod";
import { isObject, type JsonObject, type Path } from "../../basics/json.ts";
import type { Step } from "../../language/schema/step.ts";
import type { Workflow } from "../../language/schema/workflow.ts";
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

/** Ends a conversion. The reasons are in the source's report. */
export class Untranslatable extends Error {}

/** A foreign workflow under conversion, and what there is to tell its author. */
export class Source {
  readonly data: JsonObject;
  readonly id: string;
  readonly assistants: ReadonlySet<string>;
  readonly names: Names;
  readonly report = new Report();
  /** The bodies of loops over several steps. */
  readonly children: Workflow[] = [];
  readonly origins = new Map<Step, Origin | undefined>();
  /** The step in hand, which warnings and refusals name. */
  origin?: Origin;

  constructor(data: JsonObject, defaultId: string, assistants: ReadonlySet<string>) {
    this.data = data;
    this.id = typeof data.id === "string" && data.id ? data.id : defaultId;
    this.assistants = assistants;
    this.names = new Names(data);
  }

  /** The fields that `schema` knows. Each other one is warned of. @throws Untranslatable */
  read<Schema extends z.ZodType>(schema: Schema, value: unknown, path: Path = []): z.infer<Schema> {
    const given = isObject(value) ? Object.entries(value).filter(([, field]) => field !== null) : undefined;
    const sound = checkShape(schema, given ? Object.fromEntries(given) : value, path, this.report);
    if (this.report.errors.length > 0) throw new Untranslatable();
    return sound as z.infer<Schema>;
  }

  warn(message: string): void {
    const told = this.#about(message);
    if (this.report.warnings.every((warning) => warning.message !== told)) {
      this.report.warn(this.origin?.path ?? [], told);
    }
  }

  /** To be thrown. */
  refusal(message: string): Untranslatable {
    this.report.error(this.origin?.path ?? [], this.#about(message));
    return new Untranslatable();
  }

  #about(message: string): string {
    return this.origin ? `Step "${this.origin.label}": ${message}` : message;
  }
}
