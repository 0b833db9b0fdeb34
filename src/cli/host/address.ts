import { once } from "node:events";
import { createServer, isIP } from "node:net";
import { UserError } from "../user-error.ts";

export const LOOPBACK = "127.0.0.1";

/** Refuses an address that must not or cannot be listened on. workerd would report it with a native stack trace. */
export async function checkListenAddress(host: string, port: number): Promise<void> {
  const isLoopback = host === "localhost" || host === "::1" || (isIP(host) === 4 && host.startsWith("127."));
  if (!isLoopback && !process.env.AUTH_TOKEN?.trim()) {
    throw new UserError(`--host ${host} would let other machines in. Set AUTH_TOKEN, so that they must send it.`);
  }

  const probe = createServer((socket) => socket.destroy()).listen(port, host);
  await once(probe, "listening").catch(({ code }: NodeJS.ErrnoException) => {
    if (code !== "EADDRINUSE" && code !== "EACCES") {
      throw new UserError(`Cannot listen on ${host} (${code}). Give --host an address of this machine.`);
    }
    const cause = code === "EADDRINUSE" ? "is already in use" : `cannot be opened (${code})`;
    throw new UserError(`Port ${port} ${cause}. Choose another with PORT or --port.`);
  });
  await once(probe.close(), "close");
}
