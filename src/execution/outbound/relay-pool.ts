import { LIMITS } from "../../language/limits.ts";
import type { Env } from "../../platform/env.ts";

/** Cloudflare lets an object have this many fetches that await headers, and queues further ones silently. */
export const FETCHES_PER_OBJECT = 6;

/** A lease expires, since its holder may die with its execution. It outlasts the longest call. */
const LEASE_MS = LIMITS.callMs + 60_000;

interface Relay {
  id: string;
  leases: Set<{ endsAt: number }>;
}

/**
 * A new object is costly, so the executions of an isolate share their relays. No other isolate knows these ids, so
 * the leases here count all that a relay has pending.
 */
const relays: Relay[] = [];

/** Takes one of the six places of a relay. If all relays are full, it adds one. */
export function leaseRelay(env: Env): { id: DurableObjectId; release(): void } {
  const { id, leases } = relays.find(hasRoom) ?? addRelay(env);
  const lease = { endsAt: Date.now() + LEASE_MS };
  leases.add(lease);
  return { id: env.FETCH_RELAYS.idFromString(id), release: () => void leases.delete(lease) };
}

function hasRoom({ leases }: Relay): boolean {
  const now = Date.now();
  for (const lease of leases) if (lease.endsAt < now) leases.delete(lease);
  return leases.size < FETCHES_PER_OBJECT;
}

function addRelay({ FETCH_RELAYS, HOST }: Env): Relay {
  // The local runtime keeps a file for every id. It has one isolate, so each start can use the same ids.
  const id = HOST ? FETCH_RELAYS.idFromName(String(relays.length)) : FETCH_RELAYS.newUniqueId();
  const relay: Relay = { id: id.toString(), leases: new Set() };
  relays.push(relay);
  return relay;
}
