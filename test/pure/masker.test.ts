import { expect, test } from "vitest";
import { Masker, secretsInUrl } from "../../src/basics/masking/masker.ts";

function maskerOf(name, value) {
  const masker = new Masker();
  masker.addHeader(name, value);
  return masker;
}

test.each([
  ["X-Project-Key", "marketing"],
  ["X-Project-Key", "customer-support"],
  ["X-Project-Key", "MarketingOps"],
  ["X-Project-Key", "Überweisung"],
  ["X-Api-Key", "production"],
  ["X-Routing-Key", "eu-west-1"],
  ["X-Auth-Type", "service-account"],
  ["X-Author", "Ada Lovelace"],
  ["X-Tenant-Id", "550e8400-e29b-41d4-a716-446655440000"],
  ["X-Api-Version", "2023-06-01"],
  ["Authorization", "Bearer test"],
  ["BYPASS_CACHE", "true"],
  ["TOKEN_URL", "https://login.example/token"],
])("the setting %s: %s passes through data unchanged", (name, value) => {
  const data = { [value]: `ask ${value}-ops`, whole: value };
  expect(maskerOf(name, value).mask(data)).toBe(data);
});

test.each([
  ["Authorization", "Bearer tok_9fQ2xV7mLp4Zr8Kd1Ns6"],
  ["Authorization", "Bearer open-sesame"],
  ["Authorization", "Bearer supersecret"],
  ["X-Project-Key", "3f2a9c1be07d4455"],
  ["X-Project-Key", "xkqzjwpfhg"],
  ["X-Project-Key", "correct horse battery staple"],
  ["X-License", "Zr8Kd1Ns69fQ2xV7mLp4aa"],
  ["X-Api-Key", "abcdefghijklmnop"],
  ["CRM_KEY", "open-sesame"],
  ["DB_PASSWORD", "sunshine"],
])("the credential %s: %s is masked in every spelling", (name, value) => {
  const token = value.replace("Bearer ", "");
  const data = { [token]: [`a${token}z`, encodeURIComponent(token), btoa(token).replace(/=+$/, "")] };
  expect(maskerOf(name, value).mask(data)).toEqual({ "***": ["a***z", "***", "***"] });
});

test("a message loses a header's ordinary word too, but no word that holds it", () => {
  expect(maskerOf("X-Team", "port").maskMessage("No port, says the report.")).toBe("No ***, says the report.");
});

test("the password and the query of an address are secrets", () => {
  const masker = new Masker();
  for (const pair of secretsInUrl(new URL("https://ada:pa%24%24@x.test/?token=a1b2c3d4&team=sales"))) {
    masker.addHeader(...pair);
  }
  expect(masker.mask("pa$$ a1b2c3d4 sales")).toBe("*** *** sales");
});
