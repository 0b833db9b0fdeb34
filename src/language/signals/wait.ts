/** Identifies one wait of a signal step. A step that loops or is resumed waits again under a new `waitId`. */
export interface Wait {
  executionId: string;
  step: string;
  waitId: string;
}
