-- +goose Up
ALTER TABLE devices ADD COLUMN signal_until INTEGER; -- until when its edge is asked for the signal

CREATE TABLE device_health (
    device_id TEXT PRIMARY KEY REFERENCES devices,
    at        INTEGER NOT NULL,
    health    TEXT NOT NULL -- JSON, as on the wire
) STRICT;
