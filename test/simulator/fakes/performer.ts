import type { Performer } from "../../../src/execution/calls/performer.ts";
import { ActionError, RejectedError } from "../../../src/language/actions/action-error.ts";
import { AuthorizationRequired, Suspended } from "../../../src/language/actions/suspension.ts";
import type { Host, Instance } from "../host.ts";
import type { Request } from "../log.ts";
import { requestOf } from "../world.ts";
import { CONNECTION } from "./grant.ts";

/** Some code is slow enough to end a batch. */
const WORK_MS = [0, 0, 30];

const POLL = { on: "poll", delayMs: 40, continuation: { remote: true, data: {} } } as const;

/** Lets the world answer every action. A call begins in one move, and is answered in a later one. */
export function fakePerformer(host: Host, { pending, recorder }: Instance): Performer {
  const { world, sketch } = host;
  const count = ({ role, effect }: Request): void => {
    world.count(`${role} request`);
    world.count(`request that ${effect === "idempotent" ? "is idempotent" : effect}`);
  };
  return {
    async call(work, call) {
      const request = requestOf(sketch, work);
      const continuation = work.resumption?.continuation;
      const maySuspend = request.effect !== "computes" && request.role !== "reply";
      await pending.turn(() => {
        if (maySuspend && world.strikes("dead grant", 2)) world.grant.isDead = true;
        if (maySuspend && world.grant.isDead) throw new AuthorizationRequired(CONNECTION);
        if (maySuspend && world.strikes("question of a tool", 3)) {
          const question = { toolName: "TOOL", message: "Go on?" };
          throw new Suspended({ on: "answer", question, continuation: continuation ?? { data: {} } });
        }
        if (continuation?.remote) return;
        call.begin(request.effect === "computes" ? "reads" : request.effect);
        if (!host.passOutputGate()) return;
        recorder.demandRecorded(request);
        count(request);
      });
      const outcome = await pending.turn(() => {
        if (maySuspend && world.strikes("unfinished task", continuation?.remote ? 50 : 8)) throw new Suspended(POLL);
        return world.answer(request, work);
      });
      if ("value" in outcome) return outcome.value;
      throw new (outcome.rejected ? RejectedError : ActionError)(outcome.error);
    },
    loadCompute: async () => (work) => {
      const request = requestOf(sketch, work);
      count(request);
      recorder.computed = request;
      return { ...world.answer(request, work), workMs: world.random.pick(WORK_MS) };
    },
    abandon: () => pending.turn(() => world.count("cancelled task")),
    closeSessions: () => [],
  };
}
