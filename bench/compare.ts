import assert from "node:assert/strict";

/** Does the work once, and answers its figure: milliseconds, or a rate. */
export type Turn = () => Promise<number>;

/** A turn that times `work`, and fails unless it gives `expected`. */
export function timed(work: () => Promise<unknown>, expected: unknown): Turn {
  return async () => {
    const start = performance.now();
    const result = await work();
    const ms = performance.now() - start;
    assert.deepEqual(result, expected);
    return ms;
  };
}

/** A turn that does `total` others, `atOnce` at a time, and answers how many were done in a second. */
export function rate(turn: Turn, total: number, atOnce: number): Turn {
  return async () => {
    let left = total;
    const start = performance.now();
    await Promise.all(
      Array.from({ length: atOnce }, async () => {
        while (left-- > 0) await turn();
      }),
    );
    return (total / (performance.now() - start)) * 1000;
  };
}

/** Gives the entrants turns in rotation, so that a noisy moment hits all alike, and prints each against the first. */
export async function race(title: string, turns: number, entrants: Record<string, Turn | undefined>): Promise<void> {
  const lanes = Object.entries(entrants).flatMap(([name, turn]) =>
    turn ? [{ name, turn, figures: [] as number[] }] : [],
  );
  const warmUp = Math.ceil(turns / 3);
  for (let round = 0; round < warmUp + turns; round++) {
    for (let place = 0; place < lanes.length; place++) {
      const lane = lanes[(round + place) % lanes.length];
      const figure = await lane?.turn();
      if (round >= warmUp && figure !== undefined) lane?.figures.push(figure);
    }
  }

  console.log(`\n${title}: median of ${turns} (quartiles), and ratio to the first`);
  const base = quantile(lanes[0]?.figures ?? [], 0.5);
  for (const { name, figures } of lanes) {
    const [low, median, high] = [0.25, 0.5, 0.75].map((share) => quantile(figures, share)) as [number, number, number];
    const spread = `(${show(low)} to ${show(high)})`;
    console.log(`  ${name.padEnd(22)}${show(median).padStart(8)}  ${spread.padEnd(22)}${(median / base).toFixed(2)}×`);
  }
}

function quantile(figures: number[], share: number): number {
  return figures.toSorted((a, b) => a - b)[Math.round((figures.length - 1) * share)] ?? Number.NaN;
}

function show(figure: number): string {
  return figure >= 100 ? figure.toFixed(0) : figure.toPrecision(3);
}
