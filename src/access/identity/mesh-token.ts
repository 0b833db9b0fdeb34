import { decode } from "hono/jwt";
import { z } from "zod";

/** The short-lived token that Mesh sends with each request. */
export interface MeshToken {
  token: string;
  expiresAt?: number;
  /** The Mesh that the token says it is from. That cannot be verified, so it is kept only from an admin's call. */
  url?: string;
}

const MAX_TOKEN_LENGTH = 32 * 1024;

const name = z.string().min(1).max(200).optional().catch(undefined);

const claimsSchema = z.object({
  sub: name,
  user: z.object({ id: name }).optional().catch(undefined),
  exp: z.number().optional().catch(undefined),
  metadata: z
    .object({ meshUrl: z.url({ protocol: /^https?$/ }) })
    .optional()
    .catch(undefined),
});

/**
 * Reads `x-mesh-token`. Mesh publishes no key to verify it with, so it grants nothing: it is read only after
 * the request's `Authorization` has been accepted.
 */
export function readMeshToken(token: string | null): { meshToken: MeshToken; user?: string } | undefined {
  if (!token || token.length > MAX_TOKEN_LENGTH) return undefined;
  const { sub, user, exp, metadata } = claimsOf(token);
  return { meshToken: { token, expiresAt: exp && exp * 1000, url: metadata?.meshUrl }, user: user?.id ?? sub };
}

function claimsOf(token: string): z.infer<typeof claimsSchema> {
  try {
    return claimsSchema.parse(decode(token).payload);
  } catch {
    return {};
  }
}
