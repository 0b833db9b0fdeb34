import type { Env } from "../../platform/env.ts";
import { type Picture, type Update, updateBetween } from "../views/live.ts";
import { isOver } from "./until-settled.ts";

export interface Feed {
  updates: AsyncIterable<Update>;
  /** Ends the updates, even while one is awaited. */
  hangUp(): void;
}

const NORMAL_CLOSURE = 1000;

/**
 * The Worker's end of a broadcast: updates until the execution is over, or its object drops the socket.
 * A reader that is slow gets fewer updates, and nothing piles up. `undefined` if there is no such execution.
 */
export async function follow(env: Env, id: string): Promise<Feed | undefined> {
  // A socket cannot be passed by RPC, so this one request is a fetch.
  const upgrade = { headers: { upgrade: "websocket" } };
  const { webSocket: socket } = await env.EXECUTIONS.getByName(id).fetch("https://execution/", upgrade);
  if (!socket) return undefined;

  let seen: Picture | undefined;
  let unread: string | undefined;
  let open = true;
  let wake = (): void => {};
  const hangUp = (): void => {
    if (socket.readyState === WebSocket.OPEN) socket.close(NORMAL_CLOSURE);
    open = false;
    wake();
  };
  socket.addEventListener("message", ({ data }) => {
    unread = String(data);
    wake();
  });
  socket.addEventListener("close", hangUp);
  socket.addEventListener("error", hangUp);
  socket.accept();

  async function* updates(): AsyncGenerator<Update> {
    while (open || unread !== undefined) {
      if (unread === undefined) {
        await new Promise<void>((resolve) => {
          wake = resolve;
        });
        continue;
      }
      const picture: Picture = JSON.parse(unread);
      const update = updateBetween(seen, picture);
      seen = picture;
      unread = undefined;
      if (update) yield update;
      if (isOver(picture.item)) return hangUp();
    }
  }
  return { updates: updates(), hangUp };
}
