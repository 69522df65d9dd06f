-- Times are Unix milliseconds. Columns that end in _s count a stream's own seconds.

-- +goose Up
CREATE TABLE organisations (
    id TEXT PRIMARY KEY
) STRICT;
INSERT INTO organisations VALUES ('default');

CREATE TABLE people (
    id     TEXT PRIMARY KEY,
    org_id TEXT NOT NULL REFERENCES organisations,
    name   TEXT NOT NULL
) STRICT;

CREATE TABLE devices (
    id                TEXT PRIMARY KEY,
    org_id            TEXT NOT NULL REFERENCES organisations,
    name              TEXT NOT NULL,
    setting           TEXT NOT NULL,
    secret            BLOB NOT NULL,
    method            TEXT NOT NULL DEFAULT '',
    settings_revision INTEGER NOT NULL DEFAULT 0,
    created_at        INTEGER NOT NULL,
    last_seen_at      INTEGER,
    latest            TEXT -- JSON
) STRICT;
CREATE INDEX devices_by_org ON devices (org_id, created_at);

-- An assignment lasts until the device's next one.
CREATE TABLE assignments (
    device_id TEXT NOT NULL REFERENCES devices,
    from_at   INTEGER NOT NULL,
    person_id TEXT NOT NULL REFERENCES people,
    PRIMARY KEY (device_id, from_at)
) STRICT;

CREATE TABLE credentials (
    hash       BLOB PRIMARY KEY,
    org_id     TEXT NOT NULL REFERENCES organisations,
    kind       TEXT NOT NULL,
    name       TEXT NOT NULL DEFAULT '',
    token_hash BLOB REFERENCES credentials ON DELETE CASCADE, -- the token that it came from
    expires_at INTEGER
) STRICT;

CREATE TABLE streams (
    device_id TEXT NOT NULL REFERENCES devices,
    boot      TEXT NOT NULL,
    lanes     TEXT NOT NULL, -- JSON
    PRIMARY KEY (device_id, boot)
) STRICT;

-- Messages that wait for an earlier one before the rules see them.
CREATE TABLE held_messages (
    device_id   TEXT NOT NULL REFERENCES devices,
    boot        TEXT NOT NULL,
    seq         INTEGER NOT NULL,
    received_at INTEGER NOT NULL,
    message     TEXT NOT NULL, -- JSON
    PRIMARY KEY (device_id, boot, seq)
) STRICT;

CREATE TABLE alerts (
    id          TEXT PRIMARY KEY,
    org_id      TEXT NOT NULL REFERENCES organisations,
    device_id   TEXT NOT NULL REFERENCES devices,
    person_id   TEXT NOT NULL REFERENCES people,
    kind        TEXT NOT NULL,
    severity    TEXT NOT NULL,
    state       TEXT NOT NULL,
    origin      TEXT NOT NULL,
    summary     TEXT NOT NULL,
    opened_at   INTEGER NOT NULL,
    resolved_at INTEGER,
    -- The episode: its stream, and the first and last second at which it held.
    boot        TEXT NOT NULL,
    since_s     INTEGER NOT NULL,
    last_s      INTEGER NOT NULL,
    last_at     INTEGER NOT NULL
) STRICT;
CREATE INDEX alerts_by_org ON alerts (org_id, opened_at);
CREATE INDEX alerts_by_episode ON alerts (device_id, boot, kind, last_s);
CREATE INDEX alerts_unresolved ON alerts (device_id) WHERE resolved_at IS NULL;

CREATE TABLE alert_history (
    id       INTEGER PRIMARY KEY,
    alert_id TEXT NOT NULL REFERENCES alerts,
    at       INTEGER NOT NULL,
    event    TEXT NOT NULL,
    severity TEXT NOT NULL
) STRICT;

CREATE TABLE outbox (
    id         INTEGER PRIMARY KEY AUTOINCREMENT,
    url        TEXT NOT NULL,
    alert_id   TEXT NOT NULL,
    payload    BLOB NOT NULL,
    created_at INTEGER NOT NULL,
    attempts   INTEGER NOT NULL DEFAULT 0,
    due_at     INTEGER NOT NULL
) STRICT;
CREATE INDEX outbox_by_alert ON outbox (url, alert_id, id);
