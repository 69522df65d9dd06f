// What the API sends. Times are RFC 3339.

export type Origin = "live" | "replay" | "simulated";
export type Setting = "home" | "vehicle";
export type State = "absent" | "settling" | "still" | "moving" | "fault";

export interface Reading {
  time: string;
  state: State;
  reason?: string;
  method?: string;
  hr_bpm?: number;
  hr_confidence?: number;
  rr_per_min?: number;
  pause_s?: number;
}

export interface Device {
  id: string;
  name: string;
  setting: Setting;
  person: { id: string; name: string };
  parked?: boolean;
  revoked?: boolean;
  origin: Origin | null;
  last_seen: string | null;
  latest: Reading | null;
  model: ModelStatus;
}

/** What the cloud's model of a device says of the last second that it has read. */
export interface ModelStatus {
  name: string;
  time?: string;
  hr_bpm?: number;
  hr_confidence?: number;
  reason?: string;
  overloaded?: boolean;
  hrv?: { span_s: number; rmssd_ms?: number; sdnn_ms?: number };
  rhythm?: { finding: string };
}

export interface ModelEvent {
  device_id: string;
  model: ModelStatus;
}

/** Evenly sampled chest movement; `time` is that of the first sample. */
export interface Piece {
  time: string;
  rate_hz: number;
  displacement_mm: number[];
}

export interface DataEvent {
  device_id: string;
  origin: Origin;
  readings?: Reading[] | null;
  waveform?: Piece[] | null;
}

export interface Alert {
  id: string;
  device_id: string;
  device_name: string;
  person_id: string;
  person_name: string;
  site_name: string;
  /** It rises with each change. */
  revision: number;
  kind: string;
  title: string;
  severity: "info" | "warning" | "critical";
  state: "open" | "acknowledged" | "resolved";
  origin: Origin | null;
  summary: string;
  reasons?: string[];
  late?: boolean;
  held?: string;
  delivery?: string;
  acknowledged_by?: string;
  snoozed_until?: string;
  opened_at: string;
  resolved_at: string | null;
}

export interface NewDevice {
  id: string;
  name: string;
  setting: Setting;
  enrol: string;
}

export type Scope = "status" | "vitals" | "respond" | "care" | "admin";

export interface Session {
  name: string;
  scopes: Scope[];
  needs_set_up: boolean;
}
