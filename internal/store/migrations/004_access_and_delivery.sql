-- Times are wall-clock milliseconds since 1970, and 0 where there is none.

-- +goose Up
-- Only the SHA-256 of a token or of a session's cookie is kept.
CREATE TABLE tokens (
    id         TEXT PRIMARY KEY,
    hash       TEXT   NOT NULL UNIQUE,
    name       TEXT   NOT NULL,
    roles      TEXT   NOT NULL,
    created_by TEXT   NOT NULL,
    created_at BIGINT NOT NULL,
    expires_at BIGINT NOT NULL,
    revoked_at BIGINT NOT NULL,
    used_at    BIGINT NOT NULL
);

-- token_id is empty for a session that began with OIDC.
CREATE TABLE sessions (
    hash       TEXT PRIMARY KEY,
    name       TEXT   NOT NULL,
    roles      TEXT   NOT NULL,
    token_id   TEXT   NOT NULL,
    expires_at BIGINT NOT NULL
);
