// What the tests of this folder start from.

import type { Alert, Device, Reading } from "../api/live";

export const at = (seconds: number): string => new Date(1000 * seconds).toISOString();
export const reading = (seconds: number, bpm?: number): Reading => ({ time: at(seconds), state: "still", hr_bpm: bpm });

export function device(name: string, latest: Reading | null = null): Device {
  return {
    id: name,
    name,
    setting: "home",
    person: { id: name, name },
    site: { id: "", name: "" },
    time_zone: "UTC",
    method: "auto",
    origin: "live",
    last_seen: at(100),
    latest,
    model: { name: "auto" },
  };
}

export function alert(id: string, changes: Partial<Alert> = {}): Alert {
  return {
    id,
    device_id: "a",
    device_name: "a",
    person_id: "a",
    person_name: "a",
    site_id: "",
    site_name: "",
    time_zone: "UTC",
    setting: "home",
    revision: 1,
    kind: "heart_rate_high",
    title: "High heart rate",
    severity: "critical",
    state: "open",
    origin: "live",
    summary: "",
    opened_at: at(0),
    resolved_at: null,
    ...changes,
  };
}
