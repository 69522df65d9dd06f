// What the API sends of users and of what they set.

import type { Device, Named, Origin, Setting, Severity } from "./live";

export type Scope = "status" | "vitals" | "respond" | "care" | "admin";
export type Role = "administrator" | "caregiver" | "dispatcher" | "family";
export type ChannelType = "email" | "ntfy" | "sms" | "voice" | "webhook";

export interface Session {
  user_id: string;
  name: string;
  role: Role;
  scopes: Scope[];
  operator: boolean;
  needs_set_up: boolean;
}

export interface Organisation extends Named {
  time_zone: string;
  dispatchers_see_vitals: boolean;
}

export interface Site extends Named {
  setting: Setting;
  time_zone: string;
}

export interface Enrolled extends Device {
  enrol: string;
  mqtt?: { username: string; password: string };
}

export interface User extends Named {
  email: string;
  role: Role;
  active: boolean;
  phone?: string;
  ntfy_topic?: string;
  relatives?: string[] | null;
}

export interface PasswordLink {
  url: string;
  mailed: boolean;
  mail_error?: string;
}

export interface Token extends Named {
  scopes: Scope[];
  expires_at?: string;
  token?: string;
}

export interface Channel extends Named {
  type: ChannelType;
  url: string;
  from: string;
  username: string;
  secret?: string;
}

export interface Schedule {
  from?: string;
  to?: string;
  days?: string;
}

export interface Target {
  channel_id: string;
  user_id?: string;
  role?: Role;
  to?: string;
  during?: Schedule;
}

export interface Step {
  wait_s: number;
  targets: Target[];
}

export interface Policy extends Named {
  person_id?: string;
  site_id?: string;
  setting?: Setting;
  least_severity: Severity;
  once: boolean;
  steps: Step[];
}

export interface Maintenance {
  id: string;
  site_id?: string;
  device_id?: string;
  person_id?: string;
  from: string;
  to: string;
  everything?: boolean;
  note?: string;
}

export interface Rule {
  kind: string;
  severity: Severity;
  metric: string;
  below?: boolean;
  limit: number;
  for_s: number;
  release: number;
  release_for_s: number;
  during?: Schedule;
}

export interface Overrides {
  rules: Rule[];
  off: string[];
}

export interface Rules extends Overrides {
  effective: Rule[];
  notice: string;
}

export interface Episodes {
  count: number;
  episodes: { kind: string; severity: Severity; summary: string; origin: Origin; from: string; to?: string }[];
}

export interface Trial {
  readings: number;
  present: Episodes;
  proposed: Episodes;
  not_tried: string[];
}

export interface AuditEntry {
  id: number;
  at: string;
  actor: string;
  address: string;
  action: string;
  target: string;
  person_id: string;
  status: number;
  detail: string;
}
