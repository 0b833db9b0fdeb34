import type { Performer } from "../../../src/execution/calls/performer.ts";
import { ActionError, RejectedError } from "../../../src/language/actions/action-error.ts";
import type { Host, Instance } from "../host.ts";
import type { Request } from "../log.ts";
import { requestOf } from "../world.ts";

/** Some code is slow enough to end a batch. */
const WORK_MS = [0, 0, 30];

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
      await pending.turn(() => {
        call.begin(request.effect === "computes" ? "reads" : request.effect);
        if (!host.passOutputGate()) return;
        recorder.demandRecorded(request);
        count(request);
      });
      const outcome = await pending.turn(() => world.answer(request, work));
      if ("value" in outcome) return outcome.value;
      throw new (outcome.rejected ? RejectedError : ActionError)(outcome.error);
    },
    loadCompute: async () => (work) => {
      const request = requestOf(sketch, work);
      count(request);
      recorder.computed = request;
      return { ...world.answer(request, work), workMs: world.random.pick(WORK_MS) };
    },
    closeSessions: () => [],
  };
}
