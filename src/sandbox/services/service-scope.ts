import type { LogBuffer } from "../log-buffer.ts";

/** What the services need of the run that they serve. */
export interface ServiceScope {
  seed: string;
  secretSeed?: string;
  logBuffer: LogBuffer;
  burn(units: number): void;
  /** The buffer that came with the present call. */
  readBuffer(): Uint8Array;
}
