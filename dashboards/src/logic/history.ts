// Turns buckets into the lines of a chart.

import type { Reading } from "../api/live";
import type { Bucket, History, Spread } from "../api/past";

export interface Lines {
  /** The middle of each bucket. */
  timesMs: number[];
  /** Null is a gap. */
  buckets: (Bucket | null)[];
}

/** Puts a gap wherever a bucket is missing, so that no line bridges it. */
export function linesOf(history: History): Lines {
  const stepMs = 1000 * history.step_s;
  const lines: Lines = { timesMs: [], buckets: [] };
  for (const bucket of history.buckets) {
    const atMs = Date.parse(bucket.time) + stepMs / 2;
    const previousMs = lines.timesMs.at(-1) ?? atMs;
    if (atMs - previousMs > 1.5 * stepMs) {
      lines.timesMs.push(previousMs + stepMs, atMs - stepMs / 2);
      lines.buckets.push(null, null);
    }
    lines.timesMs.push(atMs);
    lines.buckets.push(bucket);
  }
  return lines;
}

/** The share of the watched time in which someone was there. */
export function presentPercent(bucket: Bucket): number | undefined {
  const presentS = bucket.seen_s - bucket.absent_s - bucket.fault_s;
  return bucket.seen_s > bucket.fault_s ? (100 * presentS) / (presentS + bucket.absent_s) : undefined;
}

export function spreadOf(value: number | undefined): Spread | undefined {
  return value === undefined ? undefined : { mean: value, low: value, high: value };
}

/** The readings that an alert has kept, with the heart rate that the rules judged. */
export function historyOf(readings: readonly Reading[]): History {
  const buckets = readings.map(({ time, state, method = "auto", ...reading }): Bucket => {
    const judged = method === "auto" || method === "module" ? reading.hr_bpm : reading.auto_hr_bpm;
    return {
      time,
      seen_s: 1,
      still_s: Number(state === "still"),
      moving_s: Number(state === "moving"),
      absent_s: Number(state === "absent"),
      fault_s: Number(state === "fault"),
      hr_bpm: spreadOf(judged),
      rr_per_min: spreadOf(reading.rr_per_min),
      longest_pause_s: reading.pause_s,
    };
  });
  return { from: buckets[0]?.time ?? "", to: buckets.at(-1)?.time ?? "", step_s: 1, origins: [], usual: {}, buckets };
}

export type Direction = "rising" | "falling" | "steady";

/** Holds the last quarter of an hour's means against the half before. It needs two of each. */
export function directionOf(means: readonly (number | null)[], leastChange: number): Direction | null {
  const [early, late] = [means.slice(0, means.length / 2), means.slice(-means.length / 4)].map((part) => {
    const known = part.filter((mean) => mean !== null);
    return known.length < 2 ? undefined : known.reduce((sum, mean) => sum + mean) / known.length;
  });
  if (early === undefined || late === undefined) {
    return null;
  }
  return Math.abs(late - early) < leastChange ? "steady" : late > early ? "rising" : "falling";
}
