/** Ends a run with a message that is ready for the user. Thrown through QuickJS, it is one that their code cannot catch. */
export class Failure extends Error {}
