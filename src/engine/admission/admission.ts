/**
 * The way from `enqueued` to `running`: first `debounce`, then `concurrency`.
 *
 * A debounce is a single place that each newcomer takes over. An execution that still has it when its time is up goes on.
 */
import { ACCEPTED, refuse, type Verdict } from "../events.ts";
import { sendToOwner } from "../owners/owners.ts";
import { cancelExecution, updateExecution } from "../scheduling/ending.ts";
import { deadlineFrom, startExecution } from "../scheduling/starting.ts";
import type { State } from "../state/state.ts";
import type { Claim, PlaceEvent, Rule, Standing } from "./protocol.ts";
import { whyCancelled } from "./reasons.ts";

/** When an enqueued execution next has something to do by itself. */
export function admissionDueAt({ execution: { claim, startAt } }: State): number | undefined {
  return claim ? claim.quietAt : startAt;
}

/** Takes the step that is due: starts the execution, or asks for what it must have first. */
export function advanceAdmission(state: State): void {
  const { claim, resumes } = state.execution;
  // The owner is asked once more, since its word of a replacement may still be on the way.
  if (claim) acquire(state, claim.rule);
  // A resume is asked for by name, so it is no part of a burst.
  else if (state.snapshot.flowControl?.debounce && resumes === 0)
    acquire(state, "debounce", state.now + Math.ceil(state.snapshot.flowControl.debounce.ms));
  else startOrQueue(state);
}

export function placeReplied(state: State, request: number, standing: Standing): void {
  const { claim } = state.execution;
  if (claim?.request !== request) return;
  claim.request = undefined;
  state.saveExecution();
  const isTurnedAway = standing.status !== "held" && standing.status !== "queued";
  if (claim.rule === "concurrency" || isTurnedAway) actOn(state, claim, standing);
  else if (claim.quietAt === undefined && isCurrent(state, claim)) {
    release(state, claim);
    startOrQueue(state);
  }
}

export function placeChanged(state: State, { rule, round, standing }: PlaceEvent): Verdict {
  const { claim } = state.execution;
  if (claim?.rule !== rule || claim.round !== round) return refuse("invalid", "The execution has no such claim.");
  if (rule === "concurrency" || standing.status === "replaced") actOn(state, claim, standing);
  return ACCEPTED;
}

/** Gives back the place of a round that is over. */
export function releaseWhenOver(state: State): void {
  const { claim, status, startAt } = state.execution;
  if (!claim || (!state.over && claim.round === state.execution.resumes)) return;
  claim.quietAt = undefined;
  // The next holder must find the state saved and the children cancelled.
  for (const { type } of state.outbox.values()) if (type !== "report") return;
  release(state, claim);
  if (status === "enqueued" && startAt <= state.now) advanceAdmission(state);
}

function actOn(state: State, claim: Claim, standing: Standing): void {
  if (!isCurrent(state, claim) || standing.status === "queued") return;
  if (standing.status !== "held") {
    cancelExecution(state, claim.rule);
    updateExecution(state, { error: whyCancelled(state, claim.rule, standing) });
  } else if (!state.running) start(state);
}

function isCurrent(state: State, { round }: Claim): boolean {
  return !state.ended && round === state.execution.resumes;
}

function startOrQueue(state: State): void {
  if (state.snapshot.flowControl?.concurrency) acquire(state, "concurrency");
  else start(state);
}

function start(state: State): void {
  // Time in a queue does not count, or a long one would time out all that are in it.
  if (state.snapshot.flowControl) state.execution.deadlineAt = deadlineFrom(state, state.now);
  startExecution(state);
}

function acquire(state: State, rule: Rule, quietAt?: number): void {
  const round = state.execution.resumes;
  const concurrency = rule === "concurrency" ? state.snapshot.flowControl?.concurrency : undefined;
  const { limit = 1, overflow = "replace", nested } = concurrency ?? {};
  const request = sendToOwner(state, ownerFor(state, rule), {
    binding: "PLACES",
    type: "acquire",
    rule,
    round,
    limit,
    overflow: nested ? "skip" : overflow,
  });
  updateExecution(state, { claim: { rule, round, request, quietAt }, deadlineAt: undefined });
}

function release(state: State, { rule, round }: Claim): void {
  state.execution.claim = undefined;
  sendToOwner(state, ownerFor(state, rule), { binding: "PLACES", type: "release", rule, round });
}

function ownerFor({ snapshot }: State, rule: Rule): string {
  return snapshot.flowControl?.[rule]?.owner ?? "";
}
