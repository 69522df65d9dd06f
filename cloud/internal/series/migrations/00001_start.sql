-- Times are Unix milliseconds. The boot is in each key because two boots may overlap in time.

-- +goose Up
CREATE TABLE readings (
    org_id        TEXT NOT NULL,
    device_id     TEXT NOT NULL,
    at            INTEGER NOT NULL,
    boot          TEXT NOT NULL,
    person_id     TEXT NOT NULL,
    origin        TEXT NOT NULL,
    time_s        INTEGER NOT NULL,
    state         TEXT NOT NULL,
    reason        TEXT NOT NULL,
    method        TEXT NOT NULL,
    hr_bpm        REAL,
    hr_confidence REAL,
    auto_hr_bpm   REAL,
    rr_per_min    REAL,
    pause_s       REAL,
    range_m       REAL,
    track         INTEGER NOT NULL,
    PRIMARY KEY (org_id, device_id, at, boot)
) STRICT, WITHOUT ROWID;

CREATE TABLE phase (
    org_id    TEXT NOT NULL,
    device_id TEXT NOT NULL,
    at        INTEGER NOT NULL,
    boot      TEXT NOT NULL,
    person_id TEXT NOT NULL,
    origin    TEXT NOT NULL,
    piece     TEXT NOT NULL, -- JSON, as on the wire
    PRIMARY KEY (org_id, device_id, at, boot)
) STRICT;
