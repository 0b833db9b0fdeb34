import { Refusal } from "../basics/refusal.ts";

/**
 * `run` includes sending signals to steps that are no gates; `approve` is answering gates. No role has `signal`: a key
 * gets it by listing the signals that it may send.
 */
export const PERMISSIONS = ["read", "run", "edit", "approve", "admin", "signal"] as const;

export type Permission = (typeof PERMISSIONS)[number];

const ROLES = {
  viewer: ["read"],
  approver: ["read", "approve"],
  runner: ["read", "run"],
  author: ["read", "run", "edit"],
  admin: ["read", "run", "edit", "approve", "admin"],
} as const satisfies Record<string, readonly Permission[]>;

export type Role = keyof typeof ROLES;

export const ROLE_NAMES = Object.keys(ROLES) as Role[];

/** What a caller may do. */
export interface Access {
  role: Role;
  /** The only tools that its executions may call. */
  tools?: string[];
  /** The only signals that it may send. */
  signals?: string[];
  /** The key that it came with, which may be revoked while a request is under way. */
  keyId?: string;
  /** The OAuth grant that it came with, which may be revoked too. `keyId` is then the key that gave the grant. */
  grantId?: string;
  /** A model makes the call and reads the reply, so it may not approve, whatever the role. */
  isModel?: boolean;
}

/** Whom a credential stands for. */
export interface Identity {
  name: string;
  access: Access;
}

export function permissionsOf({ role, signals = [], isModel }: Access): Permission[] {
  const permissions = ROLES[role].filter((permission) => !(isModel && permission === "approve"));
  return signals.length > 0 ? [...permissions, "signal"] : permissions;
}

export function may(access: Access, ...anyOf: Permission[]): boolean {
  return permissionsOf(access).some((permission) => anyOf.includes(permission));
}

/** @throws Refusal */
export function demand(access: Access, anyOf: Permission[], what: string): void {
  if (may(access, ...anyOf)) return;
  const able = ROLE_NAMES.filter((role) => may({ role }, ...anyOf)).join(" or ");
  throw new Refusal("forbidden", `${what} needs a key with the role ${able}. This one is for the role ${access.role}.`);
}
