/** What an execution and the owner of its place say to each other. */

/** What becomes of a newcomer when every place is taken. With `debounce` it takes over at once from the one before. */
export type Overflow = "queue" | "skip" | "replace" | "debounce";

/** `round` counts the execution's resumes: each one claims a place anew. Asking twice in a round only repeats the answer. */
export type PlaceRequest = { binding: "PLACES"; round: number } & (
  | { type: "acquire"; limit: number; overflow: Overflow }
  | { type: "release" }
);
