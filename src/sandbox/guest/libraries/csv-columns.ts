/** Gives every cell a key of its own, even under a heading that is repeated, blank or missing. */
export class Columns {
  readonly #taken: Set<string>;
  readonly #keys: (string | undefined)[];
  readonly #spareKeys: string[] = [];

  constructor(headings: string[]) {
    const names = headings.map((heading) => `${heading}`.trim());
    const seen = new Set<string>();
    this.#taken = new Set(names);
    this.#keys = names.map((name) => {
      if (!name) return undefined;
      if (seen.has(name)) return this.#freeKey(name);
      seen.add(name);
      return name;
    });
  }

  recordOf(cells: string[]): Record<string, string> {
    const keys = this.#keys;
    const record: Record<string, string> = {};
    for (let index = 0; index < keys.length || index < cells.length; index++) {
      const cell = cells[index] ?? "";
      const key = keys[index];
      // Assigning to "__proto__" would lose the cell.
      if (key === "__proto__") Object.defineProperty(record, key, { value: cell, enumerable: true, writable: true });
      else if (key !== undefined) record[key] = cell;
      else if (cell !== "") record[this.#spareKey(index)] = cell;
    }
    return record;
  }

  #spareKey(index: number): string {
    this.#spareKeys[index] ??= this.#freeKey(`column${index + 1}`);
    return this.#spareKeys[index];
  }

  #freeKey(name: string): string {
    let key = name;
    for (let count = 2; this.#taken.has(key); count++) key = `${name}_${count}`;
    this.#taken.add(key);
    return key;
  }
}
