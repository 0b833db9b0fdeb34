/** Hiding every "true" and "debug" would garble a message and protect nothing. */
const MIN_SECRET_LENGTH = 8;

/** Text from a server, which may repeat what it was given, made fit for a log or a step's error. */
export function hideSecrets(text: string, secrets: string[]): string {
  return secrets
    .filter((secret) => secret.length >= MIN_SECRET_LENGTH)
    .sort((a, b) => b.length - a.length)
    .reduce((rest, secret) => rest.replaceAll(secret, "[hidden]"), text);
}
