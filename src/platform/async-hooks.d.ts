/** The part of `node:async_hooks` that the Worker uses. Node's own types clash with those of Workers. */
declare module "node:async_hooks" {
  export class AsyncLocalStorage<Store> {
    run<Result>(store: Store, work: () => Result): Result;
    getStore(): Store | undefined;
  }
}
