// Preloaded into a third-party server that would otherwise listen on every interface.
import { Server } from "node:net";

Server.prototype.listen = function (port, callback) {
  this.once("listening", () => console.log(`port ${this.address().port}`));
  if (typeof callback === "function") this.once("listening", callback);
  // Given a host, listen() binds a tick later, and some servers read address() at once. This is what it calls then.
  this._listen2("127.0.0.1", Number(port), 4);
  return this;
};
