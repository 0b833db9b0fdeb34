/** What the app and its tool send each other. */

import type { JsonObject } from "../../../basics/json.ts";
import type { Picture } from "../../../execution/views/live.ts";
import type { Wait } from "../../../language/signals/wait.ts";

export type GateAnswer = Wait & { payload: JsonObject };

export type AppToolArguments = {
  executionId: string;
  /** The revision of the view that the app has. */
  seen?: string;
  answer?: GateAnswer;
  proof?: string;
};

/** What the app shows of an execution. */
export interface RunView extends Picture {
  /** How many steps and iterations are missing from `steps`. */
  stepsLeftOut: number;
  /** The signals of the open gates that the caller may answer. */
  answerable: string[];
  consoleUrl: string;
  /** Changes whenever anything else here does. */
  revision: string;
}
