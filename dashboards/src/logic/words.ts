// Turns readings and alerts into what a tired person can take in at a glance.
// A newer server may send kinds and reasons that are not listed here.

import type { Alert, Origin, Reading, Setting, State } from "../api/live";

/** A reading older than this is shown as old. */
export const STALE_MS = 10_000;

const STATES: Record<Setting, Record<State, string>> = {
  home: { absent: "Away", settling: "Settling", still: "In bed", moving: "Moving", fault: "Sensor fault" },
  vehicle: {
    absent: "Cab empty",
    settling: "Settling",
    still: "At the wheel",
    moving: "At the wheel, moving",
    fault: "Sensor fault",
  },
};

const NO_RATE_IN_STATE: Record<State, string> = {
  absent: "Nobody there",
  settling: "Needs a few more seconds",
  still: "Signal not clear enough",
  moving: "Too much movement",
  fault: "Check the radar",
};

const REASONS = new Map([
  ["people_merged", "Two people too close to tell apart"],
  ["no_frames", "The radar sends nothing"],
  ["frames_lost", "Too much of the radar's data is lost"],
  ["frozen_signal", "The radar's signal is frozen"],
  ["no_estimate", "The radar module has no estimate"],
  ["stuck_module", "The radar module is stuck: switch it off and on"],
  ["no_radar", "Sensor unplugged or not found"],
  ["unreadable", "The radar's data cannot be read"],
  ["radar_refused", "The radar refused its settings"],
  ["radar_unsuitable", "The radar's firmware gives nothing to measure"],
]);

const MODULES_OWN = "The radar module's own estimate";

const HOLDS = new Map([
  ["maintenance", "Nobody is told during maintenance."],
  ["late_data", "Its data came late; nobody is told unless it still goes on."],
  ["nobody_to_tell", "Nobody is set up to be told of this."],
]);

export function stateName(state: State, setting: Setting): string {
  return STATES[setting][state] ?? state;
}

export function whyNoHeartRate(reading: Reading): string {
  // Not "weak pulse": to a nurse that is a finding about the person.
  return reading.reason === "weak_pulse" ? "Signal too faint for a heart rate" : whyNoRate(reading);
}

export function whyNoBreathing(reading: Reading): string {
  return pauseNotice(reading) ?? whyNoRate(reading);
}

function whyNoRate(reading: Reading): string {
  return REASONS.get(reading.reason ?? "") ?? NO_RATE_IN_STATE[reading.state] ?? "No reading";
}

function pauseNotice(reading: Reading): string | null {
  return reading.pause_s ? `No breath seen for ${duration(1000 * reading.pause_s)}` : null;
}

/** What stands under a breathing rate. A module that gives only rates cannot tell of a pause. */
export function breathingNote(reading: Reading): string | null {
  return reading.method === "module" ? `${MODULES_OWN}; pauses are not detected` : pauseNotice(reading);
}

/** How far to trust a heart rate. */
export function confidence(reading: Reading): string {
  if (reading.method === "module") {
    return MODULES_OWN;
  }
  if (reading.hr_confidence === undefined) {
    return `Confidence unknown (${reading.method ?? "other"} method)`;
  }
  return percentConfidence(reading.hr_confidence);
}

/** It is rounded down, and never a certainty. */
export function percentConfidence(chance: number): string {
  return `${Math.min(99, Math.floor(Math.round(1000 * chance) / 10))}% confidence`;
}

/** The person, the device and the site, each once. */
export function whoseAlert(alert: Alert): string {
  return [...new Set([alert.person_name, alert.device_name, alert.site_name])].filter(Boolean).join(", ");
}

/** What has become of an alert that is not over. */
export function alertProgress(alert: Alert, nowMs: number): string {
  if (alert.snoozed_until) {
    return `Snoozed by ${alert.acknowledged_by} for ${duration(Date.parse(alert.snoozed_until) - nowMs)} more.`;
  }
  return alert.acknowledged_by ? `Answered by ${alert.acknowledged_by}.` : holdWords(alert.held);
}

export function holdWords(held = ""): string {
  return HOLDS.get(held) ?? "";
}

/** How an alert ended, or where it stands. */
export function outcome(alert: Alert): string {
  if (alert.verdict !== undefined) {
    return `${alert.verdict ? "True" : "False alarm"}${alert.note ? `: ${alert.note}` : ""}`;
  }
  if (alert.resolved_at) {
    return `Over after ${hoursAndMinutes((Date.parse(alert.resolved_at) - Date.parse(alert.opened_at)) / 1000)}`;
  }
  return alert.acknowledged_by ? `Answered by ${alert.acknowledged_by}` : "Not answered";
}

export function counted(count: number, one: string, many = `${one}s`): string {
  return `${count} ${count === 1 ? one : many}`;
}

export function hoursAndMinutes(seconds: number): string {
  const minutes = Math.floor(seconds / 60);
  if (minutes < 60) {
    return minutes > 0 || seconds === 0 ? `${minutes} min` : `${Math.floor(seconds)} s`;
  }
  return `${Math.floor(minutes / 60)} h${minutes % 60 ? ` ${minutes % 60} min` : ""}`;
}

export function sentence(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

export function duration(ms: number): string {
  const seconds = Math.max(0, Math.floor(ms / 1000));
  if (seconds < 120) {
    return `${seconds} s`;
  }
  if (seconds < 2 * 3600) {
    return `${Math.floor(seconds / 60)} min`;
  }
  return seconds < 48 * 3600 ? `${Math.floor(seconds / 3600)} h` : `${Math.floor(seconds / 86_400)} days`;
}

/** The page's banner for data that is not from a live radar; null if there is none. */
export function originNotice(origins: readonly (Origin | null)[]): string | null {
  const notices = [
    origins.includes("simulated") && "Data marked Simulated comes from a simulator, not from a person.",
    origins.includes("replay") && "Data marked Replay comes from a recording, not from a live radar.",
  ];
  return notices.filter(Boolean).join(" ") || null;
}
