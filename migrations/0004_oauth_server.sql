-- What this server keeps as an OAuth authorization server.

-- The access that a person gave a client. It came from a key or from AUTH_TOKEN, so one of key_id and
-- admin_fingerprint is set. Times are ISO 8601 in UTC. `body` is JSON, and holds no token.
CREATE TABLE grants (
  id TEXT PRIMARY KEY,
  title TEXT NOT NULL,
  client_id TEXT NOT NULL,
  key_id TEXT,
  admin_fingerprint TEXT,
  created_at TEXT NOT NULL,
  created_by TEXT NOT NULL,
  updated_at TEXT NOT NULL,
  expires_at TEXT NOT NULL,
  revoked_at TEXT,
  revoked_by TEXT,
  body TEXT NOT NULL
);
CREATE INDEX grants_by_key ON grants (key_id);
CREATE INDEX grants_by_expiry ON grants (expires_at);

-- Registered clients, and hashes of codes and tokens. expires_at is in seconds since 1970.
CREATE TABLE oauth_records (
  key TEXT PRIMARY KEY,
  value TEXT NOT NULL,
  expires_at INTEGER NOT NULL
);
CREATE INDEX oauth_records_by_expiry ON oauth_records (expires_at);

CREATE TRIGGER revoke_grants_of_deleted_key AFTER DELETE ON api_keys
BEGIN
  UPDATE grants SET revoked_at = strftime('%Y-%m-%dT%H:%M:%fZ'), revoked_by = 'the revocation of its key'
    WHERE key_id = old.id AND revoked_at IS NULL AND expires_at > strftime('%Y-%m-%dT%H:%M:%fZ');
END;
