// What a device says of itself, in words.

import type { Flag, Health } from "../api/live";
import { counted, duration } from "./words";

/** An edge reports each minute. */
const STALE_HEALTH_MS = 150_000;
/** So many messages are under way on a sound link. */
const UNDER_WAY = 5;

const FLAGS = new Map([
  ["flooding", "Sends too much"],
  ["oversized", "Messages too large"],
  ["rejected", "Messages rejected"],
  ["clock_ahead", "Clock ahead"],
]);

export function flagWords({ kind }: Flag): string {
  return FLAGS.get(kind) ?? kind;
}

export function signalWords({ signal_db }: Health): string {
  return signal_db === undefined ? "No echo measured" : `${Math.round(signal_db)} dB over noise`;
}

export function backlogWords({ backlog_messages: count, backlog_bytes: bytes }: Health): string {
  const size = bytes < 1e6 ? `${Math.ceil(bytes / 1e3)} kB` : `${(bytes / 1e6).toFixed(1)} MB`;
  return count <= UNDER_WAY ? "Up to date" : `${counted(count, "message")}, ${size}`;
}

/** Empty while the report is current. */
export function healthAge(health: Health, nowMs: number): string {
  const ageMs = nowMs - Date.parse(health.at);
  return ageMs > STALE_HEALTH_MS ? `${duration(ageMs)} ago` : "";
}
