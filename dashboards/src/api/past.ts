// What the API sends of the past.

import type { Alert, Origin, Reading, Severity } from "./live";

export interface Band {
  low: number;
  high: number;
}

export interface Spread extends Band {
  mean: number;
}

export interface Usual {
  hr_bpm?: Band;
  rr_per_min?: Band;
}

export interface Bucket {
  time: string;
  seen_s: number;
  still_s: number;
  moving_s: number;
  absent_s: number;
  fault_s: number;
  hr_bpm?: Spread;
  rr_per_min?: Spread;
  longest_pause_s?: number;
  rmssd_ms?: number;
}

export interface History {
  from: string;
  to: string;
  step_s: number;
  origins: Origin[];
  usual: Usual;
  buckets: Bucket[];
}

export interface Night {
  /** That of the evening. */
  date: string;
  from: string;
  to: string;
  over: boolean;
  origins: Origin[];
  watched_s: number;
  in_bed_s: number;
  to_bed_at?: string;
  up_at?: string;
  times_out: number;
  out_s: number;
  resting_hr_bpm?: number;
  resting_rr_per_min?: number;
  /** Missing if the radar cannot tell. */
  pauses?: number;
  longest_pause_s?: number;
  rmssd_ms?: number;
}

export interface Nights {
  time_zone: string;
  usual: Usual;
  nights: Night[];
}

export interface Trip {
  device_id: string;
  device_name: string;
  from: string;
  to: string;
  ongoing: boolean;
  origins: Origin[];
  at_wheel_s: number;
  rest_before_s?: number;
  unwatched_s: number;
  hr_bpm?: Spread;
  rr_per_min?: Spread;
}

export interface Trips {
  time_zone: string;
  trips: Trip[];
}

/** The means of the last hour, in even steps. */
export interface Trend {
  person_id: string;
  hr_bpm: (number | null)[];
  rr_per_min: (number | null)[];
}

export interface AlertPage {
  alerts: Alert[];
  next?: string;
}

export interface Delivery {
  event: string;
  type: string;
  to: string;
  name: string;
  state: "pending" | "sent" | "delivered" | "failed" | "cancelled";
  created_at: string;
  sent_at?: string;
  attempts: number;
  failing: boolean;
  error?: string;
}

export interface Story {
  alert: Alert;
  history: { at: string; event: string; severity: Severity; detail?: string }[];
  deliveries: Delivery[];
  readings: Reading[];
}
