-- JSON: what a connection's object reports of its OAuth grant. It holds no token.
ALTER TABLE connections ADD COLUMN grant_summary TEXT;
