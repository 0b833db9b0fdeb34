const WORKER_SETTING =
  /^(ALLOWED_ORIGINS|AUTH_TOKEN|ENCRYPTION_KEY|HTTP_ALLOW|PUBLIC_URL|RETENTION_DAYS|(SECRET|MESH|MODEL)_.+)$/;

/** The only part of an environment that the Worker gets to see. An empty value counts as not set. */
export function workerSettings(env: NodeJS.ProcessEnv): Record<string, string> {
  const settings: Record<string, string> = {};
  for (const [name, value] of Object.entries(env)) {
    if (value && WORKER_SETTING.test(name)) settings[name] = value;
  }
  return settings;
}
