import assert from "node:assert/strict";

/** Does the work once, and returns its measurement: milliseconds, or a rate. */
export type Trial = () => Promise<number>;

/** A trial that times `work`, and fails unless it gives `expected`. */
export function timed(work: () => Promise<unknown>, expected: unknown): Trial {
  return async () => {
    const start = performance.now();
    const result = await work();
    const ms = performance.now() - start;
    assert.deepEqual(result, expected);
    return ms;
  };
}

/** A trial that runs `trial` `total` times, `atOnce` at a time, and returns how many ran in a second. */
export function rate(trial: Trial, total: number, atOnce: number): Trial {
  return async () => {
    let left = total;
    const start = performance.now();
    await Promise.all(
      Array.from({ length: atOnce }, async () => {
        while (left-- > 0) await trial();
      }),
    );
    return (total / (performance.now() - start)) * 1000;
  };
}

/** Runs the subjects' trials in rotation, so that noise affects all alike, and prints each against the first. */
export async function compare(
  title: string,
  trials: number,
  subjects: Record<string, Trial | undefined>,
): Promise<void> {
  const series = Object.entries(subjects).flatMap(([name, trial]) =>
    trial ? [{ name, trial, figures: [] as number[] }] : [],
  );
  const warmUp = Math.ceil(trials / 3);
  for (let round = 0; round < warmUp + trials; round++) {
    for (let place = 0; place < series.length; place++) {
      const subject = series[(round + place) % series.length];
      const figure = await subject?.trial();
      if (round >= warmUp && figure !== undefined) subject?.figures.push(figure);
    }
  }

  console.log(`\n${title}: median of ${trials} (quartiles), and ratio to the first`);
  const base = quantile(series[0]?.figures ?? [], 0.5);
  for (const { name, figures } of series) {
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
