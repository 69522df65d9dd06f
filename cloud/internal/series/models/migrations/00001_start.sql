-- A row fills only the measures of its kind. Times are Unix milliseconds.

-- +goose Up
CREATE TABLE model_values (
    org_id        TEXT NOT NULL,
    device_id     TEXT NOT NULL,
    kind          TEXT NOT NULL,
    at            INTEGER NOT NULL,
    boot          TEXT NOT NULL,
    model         TEXT NOT NULL,
    model_version TEXT NOT NULL,
    person_id     TEXT NOT NULL,
    origin        TEXT NOT NULL,
    time_s        REAL NOT NULL,
    -- rates
    hr_bpm        REAL,
    hr_confidence REAL,
    reason        TEXT,
    -- beats
    ibi_ms        REAL,
    error_ms      REAL,
    -- hrv and rhythm
    span_s        REAL,
    rmssd_ms      REAL,
    sdnn_ms       REAL,
    pnn50_percent REAL,
    lf_hf         REAL,
    finding       TEXT,
    PRIMARY KEY (org_id, device_id, kind, at, boot, model, model_version)
) STRICT, WITHOUT ROWID;
