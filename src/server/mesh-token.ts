import { decode } from "hono/jwt";
import { z } from "zod";
import type { MeshToken } from "../connections/mesh.ts";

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
 * Reads `x-mesh-token`. Mesh publishes no key to verify it with, so it opens no door: it is read only once
 * the request has been let in by its `Authorization`.
 */
export function readMeshToken(token: string | undefined): { pass: MeshToken; user?: string } | undefined {
  if (!token || token.length > MAX_TOKEN_LENGTH) return undefined;
  const { sub, user, exp, metadata } = claimsOf(token);
  return { pass: { token, expiresAt: exp && exp * 1000, url: metadata?.meshUrl }, user: user?.id ?? sub };
}

function claimsOf(token: string): z.infer<typeof claimsSchema> {
  try {
    return claimsSchema.parse(decode(token).payload);
  } catch {
    return {};
  }
}
