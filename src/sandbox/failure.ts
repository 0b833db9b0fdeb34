/** Ends a run with a message for the user. It is thrown on the host's side, so the user's code cannot catch it. */
export class Failure extends Error {}
