// What the API sends of the present. Times are RFC 3339.

export type Origin = "live" | "replay" | "simulated";
export type Setting = "home" | "vehicle";
export type Severity = "info" | "warning" | "critical";
export type State = "absent" | "settling" | "still" | "moving" | "fault";

export interface Reading {
  time: string;
  state: State;
  reason?: string;
  method?: string;
  hr_bpm?: number;
  hr_confidence?: number;
  auto_hr_bpm?: number;
  rr_per_min?: number;
  pause_s?: number;
  range_m?: number;
}

/** The id is empty for nobody, or for no site. */
export interface Named {
  id: string;
  name: string;
}

export interface Person extends Named {
  setting: Setting;
  time_zone: string;
}

export interface Health {
  at: string;
  version: string;
  radar: string;
  uptime_s: number;
  backlog_messages: number;
  backlog_bytes: number;
  dropped_messages?: number;
  frame_rate_hz?: number;
  frames_lost_percent?: number;
  signal_db?: number;
  /** How long a reading may wait for others on a metered link. */
  batch_s?: number;
  sends_phase: boolean;
  errors?: { time: string; text: string }[];
}

/** The trip under way, as of the device's newest reading. */
export interface Drive {
  since: string;
  at_wheel_s: number;
  fatigue_points: number;
  reasons: string[];
}

/** A heart rate by one method or model, or why it has none. */
export interface Estimate {
  hr_bpm?: number;
  hr_confidence?: number;
  reason?: string;
}

export interface Signal {
  time: string;
  profile?: { first_m: number; step_m: number; echo_db: number[]; motion_db?: number[] };
  range_m?: number;
  advice: string;
  methods?: (Estimate & { method: string })[];
}

export interface SignalEvent {
  device_id: string;
  signal: Signal;
}

export interface Comparison {
  time?: string;
  models: (Estimate & { name: string })[];
}

/** A limit that a device has broken in the last day. */
export interface Flag {
  kind: string;
  last_at: string;
  messages: number;
  detail: string;
}

export interface Device {
  id: string;
  name: string;
  setting: Setting;
  person: Named;
  site: Named;
  time_zone: string;
  method: string;
  health?: Health | null;
  flags?: Flag[];
  trip?: Drive | null;
  parked?: boolean;
  revoked?: boolean;
  origin: Origin | null;
  last_seen: string | null;
  latest: Reading | null;
  model: ModelStatus;
}

/** What the cloud's model of a device says of the last second that it has read. */
export interface ModelStatus extends Estimate {
  name: string;
  time?: string;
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
  site_id: string;
  site_name: string;
  time_zone: string;
  setting: Setting;
  /** It rises with each change. */
  revision: number;
  kind: string;
  title: string;
  severity: Severity;
  state: "open" | "acknowledged" | "resolved";
  origin: Origin | null;
  summary: string;
  reasons?: string[];
  late?: boolean;
  held?: string;
  delivery?: string;
  acknowledged_by?: string;
  snoozed_until?: string;
  resolved_by?: string;
  verdict?: boolean;
  note?: string;
  opened_at: string;
  resolved_at: string | null;
}

export type Answer =
  | { action: "acknowledge" }
  | { action: "snooze"; minutes: number }
  | { action: "resolve"; verdict: boolean; note: string };
