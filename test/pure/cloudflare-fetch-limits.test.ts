import { expect, test } from "vitest";
import { explainFetchLimit } from "../../src/basics/cloudflare-fetch-limits.ts";

test.each([
  ["https://slow.test/", 524, "two minutes"],
  ["http://203.0.113.7/", 403, "bare IP"],
  ["http://[2001:db8::1]:8080/", undefined, "bare IP"],
])("a failure of %s with status %s is put down to Cloudflare", (url, status, cause) => {
  expect(explainFetchLimit(new URL(url), status)).toContain(cause);
});

test.each([
  ["https://1.2.3.4.test/", 403],
  ["http://203.0.113.7/", 500],
  ["http://127.0.0.1:3000/", undefined],
])("a failure of %s with status %s is not", (url, status) => {
  expect(explainFetchLimit(new URL(url), status)).toBeUndefined();
});
