/** The Worker's bindings and settings. Secrets for workflows are further keys, named `SECRET_*`. */
export interface Env {
  DB: D1Database;
  EXECUTIONS: DurableObjectNamespace;
  AUTH_TOKEN?: string;
  ENCRYPTION_KEY?: string;
  PUBLIC_URL?: string;
  MESH_URL?: string;
  MESH_API_KEY?: string;
}
