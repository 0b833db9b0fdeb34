import { isCredential } from "../basics/masking/is-credential.ts";
import { Masker } from "../basics/masking/masker.ts";
import { suggest } from "../language/nearest.ts";
import { ValueError } from "../language/value-error.ts";
import type { Env } from "../platform/env.ts";
import { findApprovalTokens } from "./approval-token.ts";

const PREFIX = "SECRET_";
/** A shorter secret is masked only once it has been used: it would match too much innocent text. */
const DISTINCTIVE_LENGTH = 8;

/** Hands out the Worker's secrets, and masks them, the server's own keys and its approval links in what comes back. */
export class Secrets extends Masker {
  readonly #values = new Map<string, string>();

  constructor(env: Env) {
    super((text) => findApprovalTokens(env.ENCRYPTION_KEY, text));
    for (const [name, value] of Object.entries(env)) {
      if (name.startsWith(PREFIX) && typeof value === "string") this.#values.set(name.slice(PREFIX.length), value);
    }
    const { AUTH_TOKEN = "", MODEL_API_KEY = "", MESH_API_KEY = "" } = env;
    for (const [name, value] of [...this.#values, ...Object.entries({ AUTH_TOKEN, MODEL_API_KEY, MESH_API_KEY })]) {
      if (value.length >= DISTINCTIVE_LENGTH && isCredential(name, value)) this.addCredential(value);
    }
  }

  /** @throws ValueError */
  reveal = (name: string): string => {
    const value = this.#values.get(name);
    if (value === undefined) {
      const others = suggest(name, [...this.#values.keys()], "secrets");
      throw new ValueError(`"@secrets.${name}" is not set. Give the server the secret ${PREFIX}${name}. ${others}`);
    }
    this.addSecret(name, value);
    return value;
  };
}
