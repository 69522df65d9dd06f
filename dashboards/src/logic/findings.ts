// Puts what a cloud model says into words. A number is given only beside a live reading of its own time.

import type { Estimate, ModelStatus, Reading } from "../api/live";
import { duration, percentConfidence, STALE_MS, sentence } from "./words";

export const NO_MODEL = "none";

/** These hold whatever the device sends. */
const CANNOT_RUN = new Map([
  ["no_runtime", "Models cannot run: ONNX Runtime is not installed"],
  ["model_missing", "This model is no longer installed"],
]);

const CATCHING_UP = "Catching up";

const REASONS = new Map([
  ["no_phase", "The device sends no chest movement"],
  ["radar_too_slow", "The radar is too slow for this model"],
  ["warming_up", "Needs a few more seconds"],
  ["movement", "Too much movement"],
  ["people_merged", "Two people too close to tell apart"],
  ["overloaded", "No heart rate"],
  ["model_failed", "The model failed; the server's log says why"],
]);

/** `reading` is the device's newest, or null if that is not live. */
export function findings(status: ModelStatus, reading: Reading | null): string[] {
  const obstacle = CANNOT_RUN.get(status.reason ?? "");
  if (obstacle) {
    return [obstacle];
  }
  if (status.name === NO_MODEL || !reading || reading.state === "absent" || reading.state === "fault") {
    return [];
  }
  const isCurrent = status.time && Math.abs(Date.parse(reading.time) - Date.parse(status.time)) <= STALE_MS;
  const parts = isCurrent ? [estimateWords(status), variability(status), rhythm(status)] : [CATCHING_UP];
  return [...parts, status.overloaded ? "The server is overloaded and skips seconds" : ""].filter(Boolean);
}

export function estimateWords({ hr_bpm, hr_confidence, reason = "" }: Estimate): string {
  if (hr_bpm === undefined) {
    return REASONS.get(reason) ?? CANNOT_RUN.get(reason) ?? "Signal too faint for a heart rate";
  }
  return `${Math.round(hr_bpm)} bpm, ${hr_confidence === undefined ? "confidence unknown" : percentConfidence(hr_confidence)}`;
}

function variability({ hrv }: ModelStatus): string {
  const [name, ms] = hrv?.rmssd_ms === undefined ? ["SDNN", hrv?.sdnn_ms] : ["RMSSD", hrv.rmssd_ms];
  return hrv && ms !== undefined ? `${name} ${Math.round(ms)} ms over ${duration(1000 * hrv.span_s)}` : "";
}

function rhythm(status: ModelStatus): string {
  return status.rhythm ? `${sentence(status.rhythm.finding)} pulse` : "";
}
