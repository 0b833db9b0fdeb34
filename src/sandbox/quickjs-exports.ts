/** An address in the machine's memory. Runtimes, contexts and JavaScript values are all passed as one. */
export type Pointer = number;

/** The part of quickjs-emscripten's C interface that the sandbox uses, and the globals that the build adds. */
export interface QuickJsExports {
  fuel: { value: number };
  cacheMissesLeft: { value: number };
  dataEnd: { readonly value: Pointer };
  stackPointer: { value: Pointer };
  heapEndAddress: { readonly value: Pointer };
  initialize(): void;
  malloc(bytes: number): Pointer;
  free(block: Pointer): void;
  QTS_NewRuntime(): Pointer;
  QTS_RuntimeSetMaxStackSize(runtime: Pointer, bytes: number): void;
  QTS_IsJobPending(runtime: Pointer): number;
  QTS_ExecutePendingJob(runtime: Pointer, maxJobs: number, lastContextOut: Pointer): Pointer;
  QTS_NewContext(runtime: Pointer, intrinsics: number): Pointer;
  QTS_Eval(context: Pointer, code: Pointer, bytes: number, file: Pointer, detectModule: number, flags: number): Pointer;
  QTS_Call(context: Pointer, callee: Pointer, self: Pointer, count: number, values: Pointer): Pointer;
  QTS_ResolveException(context: Pointer, result: Pointer): Pointer;
  QTS_GetUndefined(): Pointer;
  QTS_GetProp(context: Pointer, object: Pointer, key: Pointer): Pointer;
  QTS_NewFunction(context: Pointer, name: Pointer, length: number, isConstructor: number, id: number): Pointer;
  QTS_ArgvGetJSValueConstPointer(values: Pointer, index: number): Pointer;
  QTS_NewString(context: Pointer, text: Pointer): Pointer;
  QTS_GetString(context: Pointer, value: Pointer): Pointer;
  QTS_NewArrayBuffer(context: Pointer, block: Pointer, bytes: number): Pointer;
  QTS_GetArrayBuffer(context: Pointer, value: Pointer): Pointer;
  QTS_GetArrayBufferLength(context: Pointer, value: Pointer): number;
  QTS_PromiseState(context: Pointer, promise: Pointer): number;
  QTS_PromiseResult(context: Pointer, promise: Pointer): Pointer;
  QTS_FreeValuePointer(context: Pointer, value: Pointer): void;
  QTS_FreeCString(context: Pointer, text: Pointer): void;
}
