-- +goose Up
CREATE TABLE new_alerts (
    id              TEXT PRIMARY KEY,
    org_id          TEXT NOT NULL REFERENCES organisations,
    device_id       TEXT REFERENCES devices, -- NULL for a whole site
    person_id       TEXT REFERENCES people ON DELETE CASCADE,
    site_id         TEXT NOT NULL DEFAULT '',
    setting         TEXT NOT NULL,
    kind            TEXT NOT NULL,
    severity        TEXT NOT NULL,
    state           TEXT NOT NULL,
    origin          TEXT NOT NULL,
    summary         TEXT NOT NULL,
    reasons         TEXT, -- JSON
    opened_at       INTEGER NOT NULL,
    resolved_at     INTEGER,
    answer          TEXT, -- JSON: who answered, and how
    -- The episode: its stream, and the first and last second at which it held.
    -- It can outlast an alert that someone has resolved.
    boot            TEXT NOT NULL,
    since_s         INTEGER NOT NULL,
    last_s          INTEGER NOT NULL,
    last_at         INTEGER NOT NULL,
    ended_at        INTEGER,
    -- How far it has escalated, as JSON, and when to go on.
    paging          TEXT,
    page_at         INTEGER
) STRICT;
INSERT INTO new_alerts (id, org_id, device_id, person_id, setting, kind, severity, state, origin, summary,
    opened_at, resolved_at, boot, since_s, last_s, last_at, ended_at, paging, page_at)
SELECT id, org_id, device_id, person_id, (SELECT setting FROM devices WHERE devices.id = device_id), kind, severity, state, origin, summary,
    opened_at, resolved_at, boot, since_s, last_s, last_at, resolved_at, '{"announced":true}', CASE state WHEN 'open' THEN opened_at END
FROM alerts ORDER BY rowid;

CREATE TABLE new_history (
    id       INTEGER PRIMARY KEY AUTOINCREMENT,
    alert_id TEXT NOT NULL REFERENCES new_alerts ON DELETE CASCADE,
    at       INTEGER NOT NULL,
    event    TEXT NOT NULL,
    severity TEXT NOT NULL,
    detail   TEXT NOT NULL DEFAULT ''
) STRICT;
INSERT INTO new_history (id, alert_id, at, event, severity) SELECT id, alert_id, at, event, severity FROM alert_history;
DROP TABLE alert_history;
DROP TABLE alerts;
ALTER TABLE new_alerts RENAME TO alerts;
ALTER TABLE new_history RENAME TO alert_history;
CREATE INDEX alerts_by_org ON alerts (org_id, opened_at);
CREATE INDEX alerts_by_person ON alerts (person_id, opened_at);
CREATE INDEX alerts_by_episode ON alerts (device_id, boot, kind, last_s);
CREATE INDEX alerts_by_site ON alerts (site_id, ended_at) WHERE device_id IS NULL;
CREATE INDEX alerts_unresolved ON alerts (org_id) WHERE resolved_at IS NULL;
CREATE INDEX alerts_ongoing ON alerts (device_id) WHERE ended_at IS NULL;
CREATE INDEX alerts_due ON alerts (page_at) WHERE page_at IS NOT NULL;
CREATE INDEX history_by_alert ON alert_history (alert_id);

-- A copy of the readings that caused an alert. It is still to be made while due_at is set.
CREATE TABLE alert_readings (
    alert_id TEXT PRIMARY KEY REFERENCES alerts ON DELETE CASCADE,
    boot     TEXT NOT NULL,
    from_at  INTEGER NOT NULL,
    to_at    INTEGER NOT NULL,
    asked_at INTEGER NOT NULL,
    due_at   INTEGER,
    readings TEXT -- JSON
) STRICT;
CREATE INDEX alert_readings_due ON alert_readings (due_at) WHERE due_at IS NOT NULL;

-- Episodes that were over when their data came, and wait for their summary.
CREATE TABLE unsummarised (
    alert_id TEXT PRIMARY KEY REFERENCES alerts ON DELETE CASCADE,
    added_at INTEGER NOT NULL
) STRICT;

-- Sums of a person's resting rates. A day runs from noon to noon, and is counted from 1970.
CREATE TABLE resting_days (
    person_id TEXT NOT NULL REFERENCES people ON DELETE CASCADE,
    origin    TEXT NOT NULL,
    day       INTEGER NOT NULL,
    hr_sum    REAL NOT NULL,
    hr_count  INTEGER NOT NULL,
    rr_sum    REAL NOT NULL,
    rr_count  INTEGER NOT NULL,
    PRIMARY KEY (person_id, origin, day)
) STRICT, WITHOUT ROWID;

CREATE TABLE channels (
    id       TEXT PRIMARY KEY,
    org_id   TEXT NOT NULL REFERENCES organisations,
    settings TEXT NOT NULL -- JSON
) STRICT;

CREATE TABLE policies (
    id        TEXT PRIMARY KEY,
    org_id    TEXT NOT NULL REFERENCES organisations,
    site_id   TEXT REFERENCES sites ON DELETE CASCADE,
    person_id TEXT REFERENCES people ON DELETE CASCADE,
    settings  TEXT NOT NULL -- JSON
) STRICT;

CREATE TABLE maintenance (
    id         TEXT PRIMARY KEY,
    org_id     TEXT NOT NULL REFERENCES organisations,
    site_id    TEXT REFERENCES sites ON DELETE CASCADE,
    device_id  TEXT REFERENCES devices,
    person_id  TEXT REFERENCES people ON DELETE CASCADE,
    setting    TEXT NOT NULL,
    from_at    INTEGER NOT NULL,
    to_at      INTEGER NOT NULL,
    everything INTEGER NOT NULL,
    note       TEXT NOT NULL
) STRICT;

-- One message to one address. With no channel, the address is a --webhook.
CREATE TABLE deliveries (
    id         INTEGER PRIMARY KEY AUTOINCREMENT,
    alert_id   TEXT NOT NULL REFERENCES alerts ON DELETE CASCADE,
    line       INTEGER NOT NULL, -- of the alert's history
    event      TEXT NOT NULL,
    channel_id TEXT NOT NULL,
    type       TEXT NOT NULL,
    address    TEXT NOT NULL,
    user_id    TEXT NOT NULL,
    asks       INTEGER NOT NULL, -- for an acknowledgement
    severity   TEXT NOT NULL,
    message    TEXT NOT NULL, -- JSON
    state      TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    due_at     INTEGER, -- NULL when there is no more to do
    sent_at    INTEGER,
    attempts   INTEGER NOT NULL DEFAULT 0,
    error      TEXT NOT NULL DEFAULT '',
    receipt    TEXT NOT NULL DEFAULT '',
    trouble    INTEGER NOT NULL DEFAULT 0 -- 1 once it is failing, 2 once its alert knows
) STRICT;
INSERT INTO deliveries (alert_id, line, event, channel_id, type, address, user_id, asks, severity, message, state, created_at, due_at, attempts)
SELECT alert_id, 0, CAST(payload AS TEXT) ->> 'event', '', 'webhook', url, '', 0, CAST(payload AS TEXT) ->> '$.alert.severity',
    json_object('id', CAST(payload AS TEXT) ->> 'id', 'body', json(CAST(payload AS TEXT))), 'pending', created_at, due_at, attempts
FROM outbox ORDER BY id;
DROP TABLE outbox;
CREATE INDEX deliveries_by_alert ON deliveries (alert_id);
CREATE INDEX deliveries_due ON deliveries (due_at) WHERE due_at IS NOT NULL;
CREATE INDEX deliveries_in_trouble ON deliveries (id) WHERE trouble = 1;
