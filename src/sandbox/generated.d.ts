// What scripts/build/build-sandbox.ts writes to dist/sandbox/.

declare module "*/sandbox/quickjs.wasm" {
  const module: WebAssembly.Module;
  export default module;
}

declare module "*.txt" {
  const source: string;
  export default source;
}
