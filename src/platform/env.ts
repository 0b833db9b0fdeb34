export interface ModelSettings {
  MODEL_BASE_URL?: string;
  MODEL_API_KEY?: string;
  MODEL_ID?: string;
}

/** The Worker's bindings and settings. Secrets for workflows are further keys, named `SECRET_*`. */
export interface Env extends ModelSettings {
  DB: D1Database;
  EXECUTIONS: DurableObjectNamespace;
  /** The built web page. */
  ASSETS: Fetcher;
  SIGNALS: DurableObjectNamespace;
  SCHEDULES: DurableObjectNamespace;
  DELIVERY_LOGS: DurableObjectNamespace;
  CONNECTIONS: DurableObjectNamespace;
  PLACES: DurableObjectNamespace;
  MEMORY: DurableObjectNamespace;
  FETCH_RELAYS: DurableObjectNamespace;
  /** The local host, and the proof that a request to it is ours. */
  HOST?: Fetcher;
  HOST_TOKEN?: string;
  /** From the local host: a `fetch` that connects to public addresses only, whatever a name resolves to. */
  PUBLIC_NETWORK?: Fetcher;
  /** Set by the local host when it runs shell steps. */
  ALLOW_SHELL?: string;
  /** Set by a host that serves one run on a copy of the database, and so must start no schedule. */
  ONE_OFF?: string;
  RETENTION_DAYS?: string;
  HTTP_ALLOW?: string;
  AUTH_TOKEN?: string;
  ENCRYPTION_KEY?: string;
  PUBLIC_URL?: string;
  ALLOWED_ORIGINS?: string;
  MESH_URL?: string;
  MESH_API_KEY?: string;
}
