/** One wait of one signal step. */
export interface Wait {
  executionId: string;
  step: string;
  waitId: string;
}
