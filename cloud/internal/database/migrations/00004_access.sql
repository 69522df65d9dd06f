-- +goose Up
CREATE TABLE users (
    id            TEXT PRIMARY KEY,
    org_id        TEXT NOT NULL REFERENCES organisations,
    email         TEXT NOT NULL UNIQUE,
    name          TEXT NOT NULL,
    role          TEXT NOT NULL,
    phone         TEXT NOT NULL,
    ntfy_topic    TEXT NOT NULL,
    password_hash TEXT,
    oidc_subject  TEXT UNIQUE
) STRICT;

CREATE TABLE relatives (
    user_id   TEXT NOT NULL REFERENCES users ON DELETE CASCADE,
    person_id TEXT NOT NULL REFERENCES people ON DELETE CASCADE,
    PRIMARY KEY (user_id, person_id)
) STRICT;

-- A credential with no user is an administrator's.
ALTER TABLE credentials ADD COLUMN user_id TEXT REFERENCES users ON DELETE CASCADE;
ALTER TABLE credentials ADD COLUMN scopes TEXT; -- JSON; NULL is all
ALTER TABLE credentials ADD COLUMN id TEXT; -- of a token that was made through the API

CREATE TABLE audit (
    id        INTEGER PRIMARY KEY AUTOINCREMENT,
    org_id    TEXT NOT NULL REFERENCES organisations,
    at        INTEGER NOT NULL,
    actor_id  TEXT NOT NULL,
    actor     TEXT NOT NULL,
    address   TEXT NOT NULL,
    action    TEXT NOT NULL,
    target    TEXT NOT NULL,
    person_id TEXT NOT NULL,
    status    INTEGER NOT NULL,
    detail    TEXT NOT NULL
) STRICT;
CREATE INDEX audit_by_org ON audit (org_id, id);
CREATE INDEX audit_by_time ON audit (at);

-- Keys that the cloud makes for itself.
CREATE TABLE keys (
    name   TEXT PRIMARY KEY,
    secret BLOB NOT NULL
) STRICT;
