-- +goose Up
ALTER TABLE organisations ADD COLUMN name TEXT NOT NULL DEFAULT 'Farpulse';
ALTER TABLE organisations ADD COLUMN time_zone TEXT NOT NULL DEFAULT 'UTC';
ALTER TABLE organisations ADD COLUMN dispatchers_see_vitals INTEGER NOT NULL DEFAULT 0;

CREATE TABLE sites (
    id        TEXT PRIMARY KEY,
    org_id    TEXT NOT NULL REFERENCES organisations,
    name      TEXT NOT NULL,
    setting   TEXT NOT NULL,
    time_zone TEXT NOT NULL,
    rules     TEXT -- JSON; changes to the preset
) STRICT;

ALTER TABLE people ADD COLUMN setting TEXT NOT NULL DEFAULT 'home';
ALTER TABLE people ADD COLUMN rules TEXT; -- JSON; changes to the site's
ALTER TABLE people ADD COLUMN erased_at INTEGER; -- set while an erasure is under way
UPDATE people SET setting = devices.setting
FROM assignments JOIN devices ON devices.id = device_id WHERE person_id = people.id;

ALTER TABLE devices ADD COLUMN site_id TEXT REFERENCES sites;
ALTER TABLE devices ADD COLUMN revoked_at INTEGER;
-- The enrolment code. Its secret is also the device's until an edge claims it.
ALTER TABLE devices ADD COLUMN code_secret BLOB;
ALTER TABLE devices ADD COLUMN code_key BLOB;
ALTER TABLE devices ADD COLUMN code_expires_at INTEGER; -- NULL once it has been used
ALTER TABLE devices ADD COLUMN parked INTEGER NOT NULL DEFAULT 0;
CREATE INDEX devices_by_site ON devices (site_id);
-- Every device now has rules to receive.
UPDATE devices SET settings_revision = settings_revision + 1;

CREATE TABLE new_assignments (
    device_id TEXT NOT NULL REFERENCES devices,
    from_at   INTEGER NOT NULL,
    person_id TEXT REFERENCES people ON DELETE SET NULL, -- NULL is nobody
    erased    INTEGER NOT NULL DEFAULT 0, -- data of this time is not kept
    PRIMARY KEY (device_id, from_at)
) STRICT;
INSERT INTO new_assignments (device_id, from_at, person_id) SELECT device_id, from_at, person_id FROM assignments;
DROP TABLE assignments;
ALTER TABLE new_assignments RENAME TO assignments;
CREATE INDEX assignments_by_person ON assignments (person_id);
