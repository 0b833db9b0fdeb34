/** The `state` of a sign-in: the connection's id, by which the callback finds the object, and 256 random bits. */

const BASE64URL = { alphabet: "base64url", omitPadding: true } as const;

export const UNKNOWN_STATE = "This sign-in is unknown, was used already, or is over ten minutes old. Start it again.";

export function newState(connectionId: string): string {
  const parts = [new TextEncoder().encode(connectionId), crypto.getRandomValues(new Uint8Array(32))];
  return parts.map((bytes) => bytes.toBase64(BASE64URL)).join(".");
}

export function connectionIdOf(state: string): string | undefined {
  try {
    return new TextDecoder().decode(Uint8Array.fromBase64(state.split(".")[0] ?? "", BASE64URL)) || undefined;
  } catch {
    return undefined;
  }
}
