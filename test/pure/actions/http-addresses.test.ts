import { describe, expect, test } from "vitest";
import { buildUrl } from "../../../src/actions/http/build-url.ts";
import { checkAddress } from "../../../src/connections/check-address.ts";

const check = (host, list) => () => checkAddress(new URL(`https://${host}/`), list);

describe("the address guard", () => {
  const local = `127.0.0.1 127.1 2130706433 0x7f.1 0177.0.0.1 ①②⑦.0.0.1 0 10.0.0.1 172.16.0.1 192.168.1.1. 169.254.0.1
    100.64.0.1 224.0.0.1 255.255.255.255 [::] [::1] [::ffff:127.0.0.1] [::127.0.0.1] [64:ff9b::a00:1] [2002:a00:1::]
    [fe80::1] [fd00::1] [fec0::1] localhost LOCALHOST. app.localhost nas printer.local db.internal router.home.arpa`;
  test.each(local.split(/\s+/))("refuses %s by default", (host) => expect(check(host)).toThrow("HTTP_ALLOW"));

  test.each(["example.com", "local.example.com.", "8.8.8.8", "[2606:4700::1]"])("lets %s pass by default", (host) =>
    expect(check(host, " ")).not.toThrow(),
  );

  test("lets only the listed hosts pass", () => {
    const list = "API.example.com, *.example.org, localhost:3000, ::1, example.net:443";
    for (const host of ["api.example.com:8", "a.b.example.org", "localhost:3000", "[::1]:9", "example.net"]) {
      expect(check(host, list)).not.toThrow();
    }
    for (const host of ["example.com", "example.org", "badexample.org", "localhost", "api.example.com.test"]) {
      expect(check(host, list)).toThrow("is not in the setting HTTP_ALLOW");
    }
    expect(check("example.com", "https://example.com")).toThrow("which is no host");
  });
});

describe("a value in a url", () => {
  /** The author's text and values take turns. */
  const url = (...texts) => buildUrl(texts.map((text, at) => ({ text, isValue: at % 2 === 1 }))).href;

  test("is encoded unless it opens the url", () => {
    expect(url("", "https://a.test/v1", "/", "../b?#", "?q=", "..")).toBe("https://a.test/v1/..%2Fb%3F%23?q=..");
  });

  test("fills a place that is left for it in the host or port, and cannot leave it", () => {
    expect(url("https://", "acme", ".api-", "eu", ".test:", "81", "/x")).toBe("https://acme.api-eu.test:81/x");
    for (const value of ["b.test/", "b.test#", "b.test?", "b.test\\", "me@b"]) {
      expect(() => url("https://", value, ".a.test/")).toThrow("not a valid address");
    }
  });

  test.each([
    ["https://a.test/x/", "..", "/y"],
    ["https://a.test/x/.", "."],
    ["https://a.test/x/%", "2e"],
    ["https://a.test", ".b.test/"],
    ["https://", "", "/b.test"],
    ["https://", "a.", "", "test"],
    ["", "https://a.test", "", ".b.test"],
  ])("cannot lead elsewhere: %s%s", (...texts) => expect(() => url(...texts)).toThrow("A value in the url"));

  test.each(["file:///x", "a.test/x", "https://me:pw@a.test"])("cannot be %s", (text) =>
    expect(() => url("", text)).toThrow(/^The url/),
  );
});
