import { expect, test } from "vitest";
import { endsGrant, isUsable, nextStep, tokensFrom } from "../../../src/connections/oauth/grant.ts";
import { whyNotAllowed } from "../../../src/language/allowed-tools.ts";
import { readAsVersion1 } from "../../../src/language/version-1.ts";

const tokens = tokensFrom({ access_token: "a", refresh_token: "r", expires_in: 3600 }, 0);
const unrenewable = { ...tokens, refresh: undefined };

test.each([
  ["a fresh token", { tokens }, {}, "use"],
  ["a token that has replaced the refused one", { tokens }, { refused: "older" }, "use"],
  ["a refused token", { tokens }, { refused: "a" }, "refresh"],
  ["a token in its last minute", { tokens }, { now: 3_540_000 }, "refresh"],
  ["an old token with no refresh token", { tokens: unrenewable }, { now: 3_540_000 }, "use"],
  ["a refused token with no refresh token", { tokens: unrenewable }, { refused: "a", isChallenged: true }, "end"],
  ["the same, refused with a bare 401", { tokens: unrenewable }, { refused: "a" }, "use"],
  ["a dead grant", {}, {}, "dead"],
  ["no grant", undefined, {}, "none"],
  ["no grant, and no need for a person", undefined, { needsNoPerson: true }, "request"],
])("the next step for %s", (_, grant, facts, step) => {
  expect(nextStep(grant, { now: 0, needsNoPerson: false, ...facts })).toBe(step);
});

test("a refresh that returns no refresh token keeps the earlier one", () => {
  expect(tokensFrom({ access_token: "b" }, 0, tokens)).toEqual({ access: "b", refresh: "r" });
});

test("a short-lived token is used for most of its life", () => {
  const short = tokensFrom({ access_token: "a", expires_in: 10 }, 0);
  expect(short.renewAt).toBe(9000);
  expect([9500, 10_000].map((now) => isUsable(short, undefined, now))).toEqual([true, false]);
});

test("only a provider's refusal ends a grant", () => {
  expect(["invalid_grant", "server_error", undefined].map(endsGrant)).toEqual([true, false, false]);
});

const steps = [{ name: "a", action: { url: "https://example.com", connectionId: "crm" } }];

test("an HTTP step needs leave to use a connection's credentials", () => {
  expect(whyNotAllowed({ steps }, [":http"])).toContain('uses ":connection:crm"');
  expect(whyNotAllowed({ steps }, [":http", ":connection:crm"])).toBeUndefined();
});

test("an HTTP step that version 1 stored with a connectionId sends no credentials", () => {
  expect(readAsVersion1({ steps }).known.steps[0].action).toEqual({ url: "https://example.com" });
});
