/** Short ways to write steps. What a tool or a piece of code answers is up to the test. */
const CODE = "export default (input) => input";

export function tool(name: string, more: object = {}): object {
  return { name, action: { toolName: "TOOL" }, ...more };
}

export function transformed(name: string, more: object = {}): object {
  return { name, action: { toolName: "TOOL", transformCode: CODE }, ...more };
}

export function code(name: string, more: object = {}): object {
  return { name, action: { code: CODE }, ...more };
}

export function wait(name: string, more: object = {}): object {
  return { name, action: { signalName: "go" }, ...more };
}

export function gate(name: string, more: object = {}): object {
  return { name, action: { signalName: "go", approval: true }, ...more };
}

/** What `verify` or `compensate` takes. */
export function subtask(input: object = {}, more: object = {}): object {
  return { action: { toolName: "TOOL" }, input, ...more };
}

export function block(name: string, steps: object[], more: object = {}, output?: unknown): object {
  return { name, action: { steps, ...(output !== undefined && { output }) }, ...more };
}
