import { ask } from "./host.ts";

// The state of sfc32, a small, fast generator. It is seeded on first use, which most runs never reach.
let a = 0;
let b = 0;
let c = 0;
let counter = 1;
let seeded = false;

function next(): number {
  const result = (a + b + counter) | 0;
  counter = (counter + 1) | 0;
  a = b ^ (b >>> 9);
  b = (c + (c << 3)) | 0;
  c = (((c << 21) | (c >>> 11)) + result) | 0;
  return result;
}

function absorb(seed: string): void {
  for (let index = 0; index < seed.length; index++) {
    a ^= Math.imul(seed.charCodeAt(index), 0x9e3779b1);
    next();
    next();
  }
  for (let round = 0; round < 16; round++) next();
  seeded = true;
}

/** `Math.random`, with 53 bits a draw, as a function of the run's seed. */
export function random(): number {
  if (!seeded) absorb(ask("seed", []));
  return ((next() >>> 5) * 2 ** 26 + (next() >>> 6)) / 2 ** 53;
}
