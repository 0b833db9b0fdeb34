import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { type CodeRun, loadSandbox } from "../../../src/sandbox/sandbox.ts";

const MB = 1024 * 1024;
const sandbox = await loadSandbox();
const defaults = { inputJson: "null", now: 1_700_000_000_000, seed: "a", timeoutMs: 30_000, maxOutputBytes: 8 * MB };

const run = (source: string, options: Partial<CodeRun> = {}) => sandbox.run({ ...defaults, source, ...options });
const fn = (body: string) => `export default ${body}`;

function json(source: string, options?: Partial<CodeRun>) {
  const result = run(source, options);
  if (!result.ok) throw new Error(result.error);
  return result.json;
}

const value = (body: string, options?: Partial<CodeRun>) => JSON.parse(json(fn(body), options));

/** Gives the error, having checked that the sandbox still works after it. */
function failure(source: string, options?: Partial<CodeRun>) {
  const result = run(source, options);
  expect(value("() => 1 + 1")).toBe(2);
  return result.ok ? `succeeded with ${result.json.slice(0, 100)}` : result.error;
}

describe("source", () => {
  test.each([
    ["interface Input { n: number } export default function(input: Input): number { return input.n + 1 }", "2"],
    ["enum Size { S = 2 } export default async <T,>(_: T) => await Size.S", "2"],
    ["class Box { m = 1; constructor(public n: number) {} } export default () => new Box(1)", '{"m":1,"n":1}'],
    ["const two = await Promise.resolve(2); export { main as default }; function main() { return two }", "2"],
    ['import type { A } from "a"; namespace T { export type B = A } export default () => "import x"', '"import x"'],
    ["export default () => {}", "null"],
    ['export default () => "a\0b"', '"a\\u0000b"'],
  ])("runs %j", (source, output) => {
    expect(json(source, { inputJson: '{"n":1}', timeoutMs: 100 })).toBe(output);
  });

  test.each([
    ['\nimport fs from "node:fs"; export default () => 1', /cannot import "node:fs" \(line 2\)/],
    ['export * from "a"; export default () => 1', /cannot import/],
    ["export namespace A.B { export const c = 1 } export default () => 1", /namespace that holds values/],
    ["\n\nexport default function( {", /^SyntaxError: .*\(line 3\)$/],
    ["export const a = 1", /default export/],
    ["export default 1", /default export/],
    [
      "interface A {\n  b: 1\n}\nexport default () => {\n  throw new RangeError('full')\n}",
      /^RangeError: full \(line 5\)$/,
    ],
    ["\nnull.a; export default () => 1", /^TypeError: .*\(line 2\)$/],
    [fn("async () => { await 1;\n new URL('nope') }"), /^TypeError: Invalid URL: "nope" \(line 2\)$/],
    [fn("() => { throw new Error() }"), /^Error with no message \(line 1\)$/],
    [fn("() => { throw null }"), /^The code threw null$/],
    [fn("() => { throw '' }"), /^The code threw ""$/],
    [fn("() => Promise.reject({ code: 7 })"), /^The code threw {"code": 7}$/],
    [fn("() => { throw { get a() { throw 1 } } }"), /cannot be read/],
    [fn("() => { throw new Error('日'.repeat(1e6)) }"), /^Error: 日{3993}… \(line 1\)$/],
  ])("explains %j", (source, message) => {
    expect(failure(source)).toMatch(message);
  });

  test.each([
    ["too long", `"${"x".repeat(MB)}"`, /is 1.1 MB; the limit is 256 KB/],
    ["deep parentheses", "(".repeat(100_000), /nested too deeply/],
    ["exponential generics", `${"<T>(".repeat(60)}1${")".repeat(60)}`, /nested too deeply/],
    ["the same, for the second parser", `${"<T>(a = ".repeat(60)}1${")".repeat(60)} // import`, /nested too deeply/],
    ["classes in fields", `${"class { a = ".repeat(60)}1${"}".repeat(60)}`, /nests classes/],
    ["class fields", `class { ${"a=1;".repeat(60_000)} }`, /over 2000 class fields/],
  ])("refuses what would stall a parser: %s", (_name, body, message) => {
    expect(failure(fn(body))).toMatch(message);
  });

  test("any random sequence of tokens gets an explained result", () => {
    const words = "( ) { } [ ] < > ` ${ ' / /* => = , ; : ? . ... @ # * a 1 \n class enum type interface declare async";
    const more = "function abstract extends export default namespace module as in infer typeof new switch case get";
    const tokens = fc.array(fc.constantFrom(...`${words} ${more}`.split(" ")), { maxLength: 12 });
    fc.assert(
      fc.property(tokens, (list) => {
        expect(failure(list.join(" "), { timeoutMs: 100 })).not.toMatch(/sandbox stopped|^$/);
      }),
      { seed: 1, numRuns: 2000 },
    );
  });
});

describe("input and output", () => {
  test("any JSON comes back as it went in", () => {
    fc.assert(
      fc.property(fc.json({ stringUnit: "binary" }), (inputJson) => {
        expect(json(fn("(input) => input"), { inputJson })).toBe(JSON.stringify(JSON.parse(inputJson)));
      }),
      { seed: 1, numRuns: 300 },
    );
  });

  test("other values are written as JSON.stringify writes them", () => {
    const body =
      "() => ({ d: new Date(0), u: undefined, l: [undefined, Object(1)], c: new (class { a = '\\ud800' })() })";
    expect(json(fn(body))).toBe('{"d":"1970-01-01T00:00:00.000Z","l":[null,1],"c":{"a":"\\ud800"}}');
  });

  test.each([
    ["{ a: [1, { b: NaN }] }", "output.a[1].b is NaN"],
    ["[-Infinity]", "output[0] is -Infinity"],
    ["1n", "output is a BigInt"],
    ["{ 'a b': () => 1 }", 'output["a b"] is a function'],
    ["{ m: new Map() }", "output.m is a Map"],
    ["[[], new Set()]", "output[1] is a Set"],
    ["[Promise.resolve(1)]", "output[0] is a Promise"],
    ["(() => { const a = {}; a.b = [a]; return { a } })()", "output.a.b[0] is a circular reference to output.a."],
  ])("refuses %s", (expression, message) => {
    expect(failure(fn(`() => (${expression})`))).toContain(message);
  });

  test.each([
    ["text", () => `${"x".repeat(8 * MB - 5)}日`],
    ["two-byte text", () => "я".repeat(4 * MB - 1)],
    ["emoji", () => `x${"😀".repeat(2 * MB - 1)}`],
    [
      "rows",
      () => Array.from({ length: 130_000 }, (_, id) => ({ id, name: `user 日 ${id}`, ok: true, tags: ["a", "b"] })),
    ],
  ])("8 MB of %s goes in and out", (_name, make) => {
    const inputJson = JSON.stringify(make());
    expect(json(fn("(input) => input"), { inputJson }) === inputJson).toBe(true);
  });

  test("a larger output is refused with its size", () => {
    expect(failure(fn("() => 'x'.repeat(9.5e6)"))).toBe("The output is 9.1 MB; the limit is 8 MB.");
    expect(failure(fn("() => Array(1e5).fill('x'.repeat(1e6))"), { maxOutputBytes: MB })).toMatch(/at least 4.1 MB/);
  });
});

describe("bounds", () => {
  test.each([
    ["() => { for (;;) {} }", /timed out/],
    ["async () => { for (;;) try { await (async () => { for (;;); })() } catch {} }", /timed out/],
    ["() => /(a+)+$/.test('a'.repeat(60) + '!')", /timed out/],
    ["() => { const bytes = new Uint8Array(2e7); for (;;) bytes.slice() }", /timed out/],
    ["() => { for (;;) try { atob('*') } catch {} }", /timed out/],
    ["() => { try { new URL('http://' + '日'.repeat(1e5)) } catch {} }", /timed out/],
    ["() => { const all = []; for (;;) try { all.push(new ArrayBuffer(1e6)) } catch {} }", /memory.*64 MB/],
    ["() => new ArrayBuffer(2 ** 31 - 1)", /memory.*64 MB/],
    ["() => new TextDecoder().decode(new ArrayBuffer(13 * 2 ** 20))", /13 MB; the limit is 12 MB/],
    ["() => new Promise(() => {})", /never settles/],
    ["function f() { return 1 + f() }", /stack overflow/i],
    ["() => JSON.parse('['.repeat(1e5))", /stack overflow/i],
    ["() => eval('('.repeat(1e5))", /stack overflow/i],
  ])("ends %s", (body, message) => {
    expect(failure(fn(body), { timeoutMs: 200 })).toMatch(message);
  });

  test("the work budget follows the timeout, up to its cap", () => {
    expect(run(fn("() => { for (;;) {} }"), { timeoutMs: 50 }).workMs).toBe(50);
    expect(run(fn("() => { for (;;) {} }"), { timeoutMs: 3_600_000 }).workMs).toBe(10_000);
  });

  test.each(["last.absent", "last instanceof Map", "Object.setPrototypeOf({}, last)"])(
    "code that misses the cache pays for it: %s",
    (walk) => {
      const walking = (length: number, turns: number, timeoutMs = 10_000) => {
        const chain = `let last = {}; for (let n = 0; n < ${length}; n++) last = Object.create(last);`;
        return run(fn(`() => { ${chain} globalThis.kept = last; for (let n = 0; n < ${turns}; n++) ${walk} }`), {
          timeoutMs,
        });
      };
      // Both take four million steps. Only the short chain fits in the cache.
      const cached = walking(200, 20_000);
      expect(cached.ok).toBe(true);
      expect(walking(10_000, 400, cached.workMs * 1.5)).toMatchObject({ error: expect.stringMatching(/timed out/) });
      expect(walking(200, 20_000)).toEqual(cached);
    },
  );

  test("ordinary work on a large heap pays only for its operations", () => {
    const body = `() => Array.from({ length: 1e5 }, (_, id) => ({ key: (id * 7919) % 100003 })).sort((a, b) => a.key - b.key).length`;
    expect(value(body, { timeoutMs: 375 })).toBe(1e5);
  });

  test("ordinary work fits the budget", () => {
    expect(value("() => new ArrayBuffer(64 * 2 ** 20).byteLength")).toBe(64 * MB);
    expect(value("() => { let sum = 0; for (let n = 0; n < 2e7; n++) sum += n % 2; return sum }")).toBe(1e7);
  });
});

describe("isolation", () => {
  test("there is no way out", () => {
    const body = "() => [typeof fetch, typeof process, typeof require, typeof setTimeout, typeof host]";
    expect(value(body)).toEqual(Array(5).fill("undefined"));
    expect(failure(fn("() => import('node:fs')"))).toMatch(/could not load/);
  });

  test.each(["return 1", "for (;;);"])("nothing survives a run that ends in %s", (ending) => {
    run(fn(`() => { globalThis.left = Object.prototype.left = 1; delete globalThis.URL; ${ending} }`), {
      timeoutMs: 20,
    });
    expect(value("() => [typeof left, typeof {}.left, typeof URL]")).toEqual(["undefined", "undefined", "function"]);
  });

  test("replacing built-ins cannot spoil the output or the logs", () => {
    const body = "() => { JSON.stringify = String.prototype.slice = () => '}'; console.log('a'); return ['b'] }";
    expect(run(fn(body))).toMatchObject({ json: '["b"]', logs: [{ level: "log", message: "a" }] });
  });

  test("the clock stands still, in UTC", () => {
    const body = "() => [Date.now(), new Date().getHours(), new Date().getTimezoneOffset(), +new Date(1970, 0, 2)]";
    expect(value(body)).toEqual([defaults.now, 22, 0, 86_400_000]);
  });

  test("Math.random follows the seed alone, and is even", () => {
    const draws = fn("() => Array.from({ length: 3 }, Math.random)");
    expect(run(draws)).toEqual(run(draws));
    const firsts = Array.from({ length: 500 }, (_, n) => value("() => Math.random()", { seed: `step/${n}` }));
    expect(new Set(firsts).size).toBe(500);
    expect(firsts.reduce((sum, draw) => sum + draw) / 500).toBeCloseTo(0.5, 1);
  });
});

describe("console", () => {
  test("formats values, and survives a trap", () => {
    const body = `() => { const a = { m: new Map([[1, 2n]]) }; a.a = a;
      console.info("%s has", "it", a); console.error(new TypeError("no"), [undefined]); for (;;); }`;
    expect(run(fn(body), { timeoutMs: 20 }).logs).toEqual([
      { level: "info", message: 'it has {"m": Map {1 => 2n}, "a": [Circular]}' },
      { level: "error", message: "TypeError: no [undefined]" },
    ]);
  });

  test.each([
    ["n", 201],
    ["'x'.repeat(1e4)", 9],
  ])("caps lines of %s", (line, count) => {
    const { ok, logs } = run(fn(`() => { for (let n = 0; n < 1000; n++) console.log(${line}) }`));
    expect([ok, logs.length]).toEqual([true, count]);
    expect(logs.at(-1)?.message).toMatch(/dropped/);
  });
});

describe("web built-ins agree with the host's", () => {
  test.each([
    () => {
      const url = new URL("../b c?x=1#top", "https://user@bücher.example:443/a/z/");
      url.searchParams.append("q", "a&b é~");
      const first = url.href;
      url.search = "?y=2&y=3";
      url.port = "8080";
      return [first, url, url.origin, url.searchParams.getAll("y"), URL.canParse("nope")];
    },
    () => {
      const params = new URLSearchParams("?b=1&a=%E6%97%A5+x&b=2&c&d=%zz=");
      params.set("b", "3");
      params.delete("c");
      params.sort();
      return [[...params], `${params}`, params.size, params.has("b", "1"), `${new URLSearchParams({ k: "(v)" })}`];
    },
    () => [
      btoa("\0\xff"),
      atob(" AP8= "),
      [...new TextEncoder().encode("\0日😀\ud800")],
      new TextEncoder().encode().length,
    ],
    () => [new TextDecoder().decode(Uint8Array.of(1, 0, 230, 151, 165, 255).subarray(1)), new TextDecoder().decode()],
    () => {
      try {
        return btoa("日");
      } catch (error) {
        return (error as Error).name;
      }
    },
    () => {
      const shared = { at: new Date(5), bytes: Uint8Array.of(1, 2) };
      const copy = structuredClone({ a: shared, b: new Map([[1, shared]]) });
      return [copy.a === copy.b.get(1), copy.a === shared, copy.a.at.getTime(), [...copy.a.bytes]];
    },
  ])("case %#", (body) => {
    expect(json(fn(String(body)))).toBe(JSON.stringify(body()));
  });
});

test("code costs the same fuel the first time and when its translation is remembered", () => {
  const source = fn("(n: number): string => `never run before ` + n");
  expect(run(source).workMs).toBe(run(source).workMs);
});
