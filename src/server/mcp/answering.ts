import { ProtocolError, ProtocolErrorCode } from "@modelcontextprotocol/server";
import { Refusal } from "../../basics/refusal.ts";
import { ValueError } from "../../language/value-error.ts";
import { describeFailure } from "../failure.ts";

/** Wraps a request handler, so that a refusal becomes InvalidParams and any other error reveals no detail. */
export function answering<Args extends unknown[], Result>(
  handle: (...args: Args) => Promise<Result>,
): (...args: Args) => Promise<Result> {
  return (...args) =>
    handle(...args).catch((error) => {
      if (error instanceof ProtocolError) throw error;
      if (error instanceof Refusal || error instanceof ValueError) {
        throw new ProtocolError(ProtocolErrorCode.InvalidParams, error.message);
      }
      throw new ProtocolError(ProtocolErrorCode.InternalError, describeFailure(error).message);
    });
}
