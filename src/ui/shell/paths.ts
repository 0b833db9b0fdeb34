/** The router decodes a path once before it is matched, so a literal "%" is encoded twice. */
function segment(id: string): string {
  return encodeURIComponent(id).replaceAll("%25", "%2525");
}

export function idFrom(parameter: string): string {
  return decodeURIComponent(parameter);
}

export function workflowPath(id: string, tab?: string): string {
  return `/workflows/${segment(id)}${tab ? `/${tab}` : ""}`;
}

export function executionPath(id: string): string {
  return `/executions/${segment(id)}`;
}
