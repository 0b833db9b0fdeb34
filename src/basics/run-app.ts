/** The names by which the MCP App and the server find each other. */

/** The one tool that the app calls. No workflow's tool has this name. */
export const APP_TOOL = "EXECUTION_APP";

/** The key in a result's `_meta` that holds a `RunReference`. */
export const RUN_META_KEY = "mcp-studio/run";

/** Which execution the app shows. A host gives it to the app, and not to the model. */
export interface RunReference {
  executionId: string;
  /** Needed to answer a gate. Only a caller that may answer some gate gets one. */
  proof?: string;
}
