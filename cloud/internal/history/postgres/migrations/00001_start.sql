-- The tables of history.db, whose migrations explain them.

-- +goose Up
CREATE TABLE minutes (
    org_id ident NOT NULL, person_id ident NOT NULL, at BIGINT NOT NULL,
    origins BIGINT NOT NULL,
    seen_s BIGINT NOT NULL, still_s BIGINT NOT NULL, moving_s BIGINT NOT NULL, absent_s BIGINT NOT NULL, fault_s BIGINT NOT NULL,
    hr_count BIGINT NOT NULL, hr_sum FLOAT8 NOT NULL, hr_low FLOAT8, hr_high FLOAT8,
    rr_count BIGINT NOT NULL, rr_sum FLOAT8 NOT NULL, rr_low FLOAT8, rr_high FLOAT8,
    rmssd_count BIGINT NOT NULL, rmssd_sum FLOAT8 NOT NULL, rmssd_low FLOAT8, rmssd_high FLOAT8,
    longest_pause_s FLOAT8 NOT NULL,
    seconds BYTEA NOT NULL,
    devices TEXT NOT NULL,
    PRIMARY KEY (org_id, person_id, at)
);

CREATE TABLE hours (
    org_id ident NOT NULL, person_id ident NOT NULL, at BIGINT NOT NULL,
    origins BIGINT NOT NULL,
    seen_s BIGINT NOT NULL, still_s BIGINT NOT NULL, moving_s BIGINT NOT NULL, absent_s BIGINT NOT NULL, fault_s BIGINT NOT NULL,
    hr_count BIGINT NOT NULL, hr_sum FLOAT8 NOT NULL, hr_low FLOAT8, hr_high FLOAT8,
    rr_count BIGINT NOT NULL, rr_sum FLOAT8 NOT NULL, rr_low FLOAT8, rr_high FLOAT8,
    rmssd_count BIGINT NOT NULL, rmssd_sum FLOAT8 NOT NULL, rmssd_low FLOAT8, rmssd_high FLOAT8,
    longest_pause_s FLOAT8 NOT NULL,
    PRIMARY KEY (org_id, person_id, at)
);

CREATE TABLE marks (
    org_id    ident NOT NULL,
    person_id ident NOT NULL,
    at        BIGINT NOT NULL,
    version   BIGINT NOT NULL,
    due_at    BIGINT NOT NULL,
    PRIMARY KEY (org_id, person_id, at)
);
CREATE INDEX marks_by_due ON marks (due_at);

CREATE TABLE backfill (
    org_id    ident NOT NULL,
    person_id ident NOT NULL,
    to_at     BIGINT NOT NULL,
    from_at   BIGINT NOT NULL,
    due_at    BIGINT NOT NULL DEFAULT 0,
    PRIMARY KEY (org_id, person_id, to_at)
);

CREATE TABLE begun (at BIGINT NOT NULL);
