import type { OutsideEvent } from "../../../src/engine/events.ts";
import { Alarm } from "../../../src/execution/alarm.ts";
import type { ExecutionStub } from "../../../src/execution/execution-at.ts";
import { Hops } from "../../../src/execution/hops.ts";
import type { RunnerDependencies } from "../../../src/execution/runner-dependencies.ts";
import type { Env } from "../../../src/platform/env.ts";
import type { Host, Instance } from "../host.ts";
import { INJECTED } from "./globals.ts";
import { fakePerformer } from "./performer.ts";

/** Ended executions are kept for good, so that the checks can read them. */
const ENV = { RETENTION_DAYS: "0", PUBLIC_URL: "https://studio.test", ENCRYPTION_KEY: "key" } as Env;

/** What the real runner stands on in the simulator. */
export function fakeDependencies(host: Host, instance: Instance): RunnerDependencies {
  const { world, network, storage } = host;
  const alarm = new Alarm(storage as unknown as DurableObjectStorage);
  const neverErased = (): never => {
    throw new Error(`${host.id} is being erased, although retention is off.`);
  };
  return {
    env: ENV,
    journal: storage,
    storage: { sync: () => instance.pending.turn(() => void host.passOutputGate()), deleteAll: neverErased },
    alarm,
    hops: new Hops(alarm),
    index: {
      write: (_summary, { revision }) =>
        instance.pending.turn(() => {
          if (!host.passOutputGate()) return;
          if (world.strikes("index outage", 5)) throw new Error(INJECTED);
          host.indexedRevision = Math.max(host.indexedRevision, revision);
        }),
      putOffExpiry: neverErased,
      remove: neverErased,
    },
    waitUntil: () => {},
    executionAt(id) {
      const send = (event: OutsideEvent) => network.send(host, instance, id, event);
      return { send, obey: send } as ExecutionStub;
    },
    callOwner: (name, message) => network.callOwner(host, instance, name, message),
    startChild: (_parent, child) => network.startChild(host, instance, child),
    notifyOnSignIn: () =>
      instance.pending.turn(() => {
        if (!host.passOutputGate()) return false;
        if (world.strikes("subscription outage", 10)) throw new Error(INJECTED);
        return world.grant.subscribe(host);
      }),
    createPerformer: () => fakePerformer(host, instance),
    observe(applied) {
      if (!instance.pending.dropped) instance.recorder.observe(applied);
    },
  };
}
