import { createContext, use } from "react";
import type { Permission } from "../../access/roles.ts";
import type { Identity } from "../api/types.ts";

export const IdentityContext = createContext<Identity>({
  name: "",
  role: "viewer",
  permissions: [],
  tools: null,
  signals: null,
});

/** Decides which controls are shown. It is the server that enforces it. */
export function useMay(permission: Permission): boolean {
  return use(IdentityContext).permissions.includes(permission);
}
