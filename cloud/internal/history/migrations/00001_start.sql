-- Times are Unix milliseconds. A rate's low and high are NULL while its count is 0.

-- +goose Up
CREATE TABLE minutes (
    org_id TEXT NOT NULL, person_id TEXT NOT NULL, at INTEGER NOT NULL,
    origins INTEGER NOT NULL, -- bits: 1 live, 2 replay, 4 simulated
    seen_s INTEGER NOT NULL, still_s INTEGER NOT NULL, moving_s INTEGER NOT NULL, absent_s INTEGER NOT NULL, fault_s INTEGER NOT NULL,
    hr_count INTEGER NOT NULL, hr_sum REAL NOT NULL, hr_low REAL, hr_high REAL,
    rr_count INTEGER NOT NULL, rr_sum REAL NOT NULL, rr_low REAL, rr_high REAL,
    rmssd_count INTEGER NOT NULL, rmssd_sum REAL NOT NULL, rmssd_low REAL, rmssd_high REAL,
    longest_pause_s REAL NOT NULL,
    seconds BLOB NOT NULL, -- a byte each: see timeline/minute.go
    devices TEXT NOT NULL, -- ids with spaces between them
    PRIMARY KEY (org_id, person_id, at)
) STRICT, WITHOUT ROWID;

-- Each is the sum of its minutes.
CREATE TABLE hours (
    org_id TEXT NOT NULL, person_id TEXT NOT NULL, at INTEGER NOT NULL,
    origins INTEGER NOT NULL,
    seen_s INTEGER NOT NULL, still_s INTEGER NOT NULL, moving_s INTEGER NOT NULL, absent_s INTEGER NOT NULL, fault_s INTEGER NOT NULL,
    hr_count INTEGER NOT NULL, hr_sum REAL NOT NULL, hr_low REAL, hr_high REAL,
    rr_count INTEGER NOT NULL, rr_sum REAL NOT NULL, rr_low REAL, rr_high REAL,
    rmssd_count INTEGER NOT NULL, rmssd_sum REAL NOT NULL, rmssd_low REAL, rmssd_high REAL,
    longest_pause_s REAL NOT NULL,
    PRIMARY KEY (org_id, person_id, at)
) STRICT, WITHOUT ROWID;

-- Minutes that may have more in the time series than in their roll-up.
CREATE TABLE marks (
    org_id    TEXT NOT NULL,
    person_id TEXT NOT NULL,
    at        INTEGER NOT NULL,
    version   INTEGER NOT NULL, -- rises when it is marked again
    due_at    INTEGER NOT NULL,
    PRIMARY KEY (org_id, person_id, at)
) STRICT, WITHOUT ROWID;
CREATE INDEX marks_by_due ON marks (due_at);

-- What was stored before there were roll-ups, and has yet to be read.
CREATE TABLE backfill (
    org_id    TEXT NOT NULL,
    person_id TEXT NOT NULL,
    to_at     INTEGER NOT NULL,
    from_at   INTEGER NOT NULL,
    due_at    INTEGER NOT NULL DEFAULT 0,
    PRIMARY KEY (org_id, person_id, to_at)
) STRICT, WITHOUT ROWID;

-- It has a row once backfill has been given every person.
CREATE TABLE begun (at INTEGER NOT NULL) STRICT;
