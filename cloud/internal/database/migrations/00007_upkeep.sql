-- +goose Up
-- What a device has done against the limits.
CREATE TABLE device_flags (
    device_id TEXT NOT NULL REFERENCES devices,
    kind      TEXT NOT NULL,
    last_at   INTEGER NOT NULL,
    messages  INTEGER NOT NULL,
    detail    TEXT NOT NULL,
    PRIMARY KEY (device_id, kind)
) STRICT;

-- Earlier releases promised to keep everything. A row holds the end of their data, which no default expires.
CREATE TABLE promised (until_at INTEGER NOT NULL) STRICT;
INSERT INTO promised SELECT last_seen_at + 1 FROM devices WHERE last_seen_at IS NOT NULL ORDER BY last_seen_at DESC LIMIT 1;
