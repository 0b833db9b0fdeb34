import { expect, test } from "vitest";
import { checkCode } from "../../../src/language/validation/code.ts";
import { Report } from "../../../src/language/validation/report.ts";

function check(code: string) {
  const report = new Report();
  checkCode(`${code}\nexport default () => 1`, [], report);
  return {
    errors: report.errors.map(({ message }) => message),
    warnings: report.warnings.map(({ message }) => message),
  };
}

test.each([
  ["\nmoment().format(); moment()", /^moment \(line 2\) does not exist in the sandbox. Use Date/],
  ['const { a } = require("crypto")', /^require .* Use `import`/],
  ["const { a = fetch } = {}", /HTTP step/],
  ["declare const process: any; process.env.A", /@secrets/],
  ["const a = { totl }", /^totl .* spelling/],
  ["const { [key]: a } = {}", /^key /],
  ["parseCsv('' as string)", /from "studio"/],
  ["crypto.createHash('md5')", /^crypto.createHash .*"node:crypto"/],
  ["crypto.subtle.sign()", /createHmac/],
  ["new Intl.Segmenter()", /Intl has Collator/],
])("warns of %j", (code, warning) => {
  expect(check(code)).toEqual({ errors: [], warnings: [expect.stringMatching(warning)] });
});

test.each([
  'import crypto, { createHash as h, type Hash } from "crypto"; import * as s from "studio"; crypto.createHmac(h, s)',
  "function f<T>({ a, b: [c, ...d], e = 1, ...g }: Foo<T>, h?: Bar): Baz { return [a, c, d, e, g, h as Qux, arguments, f] }",
  "class A extends Map<K, V> implements I { #p = 1; q: T; constructor(public r: R) { super(r); new.target } m() { this.#p } }",
  "enum E { A, B = A } interface I { a: B } type T = typeof z; out: for (const x of [E.A]) { x?.y; break out }",
  "try {} catch (error) { error } const a = 1; export { a as b }",
  "if (typeof process !== 'undefined') process.exit(); (globalThis as any).mine = 1; mine",
  "crypto.subtle.digest(Buffer.from(crypto.randomUUID())); Intl.DateTimeFormat.supportedLocalesOf()",
])("accepts %j", (code) => {
  expect(check(code)).toEqual({ errors: [], warnings: [] });
});

test.each([
  ['import Papa from "papaparse"', /cannot import "papaparse" \(line 1\).*parseCsv/],
  ['import { createSign } from "node:crypto"', /no export "createSign" \(line 1\). It has createHash/],
])("refuses %j", (code, error) => {
  expect(check(code).errors).toEqual([expect.stringMatching(error)]);
});
