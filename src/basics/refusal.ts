export type RefusalKind = "invalid" | "unauthorized" | "forbidden" | "not_found" | "conflict" | "too_large";

/** A request that is turned down. The message gives the cause and the fix, and is shown as it is. */
export class Refusal extends Error {
  readonly kind: RefusalKind;

  constructor(kind: RefusalKind, message: string) {
    super(message);
    this.kind = kind;
  }
}
