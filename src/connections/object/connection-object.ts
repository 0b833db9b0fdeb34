import { DurableObject } from "cloudflare:workers";
import type { Env } from "../../platform/env.ts";

/**
 * Owns what all executions share of one connection, and is named by the connection's id. Each concern is a module with
 * storage keys of its own, and this class only routes calls to them.
 */
export class ConnectionObject extends DurableObject<Env> {}
