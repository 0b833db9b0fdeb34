import { Refusal } from "./refusal.ts";

/** `run` includes sending signals to steps that are no gates; `approve` is answering gates. */
export type Permission = "read" | "run" | "edit" | "approve" | "admin";

export const ROLES = {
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
}

export function may({ role }: Pick<Access, "role">, ...anyOf: Permission[]): boolean {
  const granted: readonly Permission[] = ROLES[role];
  return anyOf.some((permission) => granted.includes(permission));
}

/** @throws Refusal */
export function demand(access: Access, anyOf: Permission[], what: string): void {
  if (may(access, ...anyOf)) return;
  const able = ROLE_NAMES.filter((role) => may({ role }, ...anyOf)).join(" or ");
  throw new Refusal("forbidden", `${what} needs a key with the role ${able}. This one is for the role ${access.role}.`);
}
