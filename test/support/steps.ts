/** Steps in few words. `more` adds any other field. */
export const toolStep = (name, toolName, input = {}, more = {}) => ({ name, action: { toolName }, input, ...more });

/** A code step that returns `expression`, in which `i` is the step's input. */
export const codeStep = (name, expression, input = {}, more = {}) => ({
  name,
  action: { code: `export default (i) => (${expression})` },
  input,
  ...more,
});

export const signalStep = (name, signalName, more = {}) => ({ name, action: { signalName }, ...more });

export const gateStep = (name, more = {}) => ({ name, action: { signalName: "ok", approval: true }, ...more });

export const childStep = (name, workflowId, more = {}) => ({ name, action: { workflowId }, ...more });
