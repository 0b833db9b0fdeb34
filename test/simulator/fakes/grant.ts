import type { Host } from "../host.ts";

export const CONNECTION = "crm";

/** The grant of the one connection. It tells of a sign-in only those who have subscribed while it was dead. */
export class Grant {
  isDead = false;
  readonly #subscribers = new Set<Host>();

  subscribe(host: Host): boolean {
    if (this.isDead) this.#subscribers.add(host);
    return this.isDead;
  }

  signIn(): void {
    this.isDead = false;
    for (const host of [...this.#subscribers]) {
      this.#subscribers.delete(host);
      while (!host.send({ type: "authorized", connectionId: CONNECTION }));
    }
  }
}
