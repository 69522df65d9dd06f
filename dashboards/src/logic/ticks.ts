// The marks of a time axis, on round times of a site's clock.

import { DAY_MS, HOUR_MS, MINUTE_MS, type Zone } from "./zone";

const MONTH_MS = 30 * DAY_MS;
const STEPS_MS = [
  ...[5, 10, 15, 30].map((count) => count * 1000),
  ...[1, 2, 5, 10, 15, 30].map((count) => count * MINUTE_MS),
  ...[1, 2, 3, 6, 12].map((count) => count * HOUR_MS),
  ...[1, 2, 7, 14].map((count) => count * DAY_MS),
  ...[1, 2, 3, 6].map((count) => count * MONTH_MS),
];
/** 1 January 1970 was a Thursday. */
const FIRST_MONDAY_MS = 4 * DAY_MS;

export interface Tick {
  ms: number;
  label: string;
}

function roundTimes(fromWallMs: number, toWallMs: number, stepMs: number): number[] {
  const from = new Date(fromWallMs);
  const months = stepMs / MONTH_MS;
  const nth = (n: number): number =>
    months >= 1
      ? Date.UTC(from.getUTCFullYear(), n * months)
      : FIRST_MONDAY_MS + (Math.floor((fromWallMs - FIRST_MONDAY_MS) / stepMs) + n) * stepMs;
  const times: number[] = [];
  while (nth(times.length) <= toWallMs) {
    times.push(nth(times.length));
  }
  return times;
}

function labelOf(ms: number, wallMs: number, stepMs: number, zone: Zone): string {
  if (stepMs >= MONTH_MS) {
    return zone.format(ms, new Date(wallMs).getUTCMonth() === 0 ? "year" : "month");
  }
  return zone.format(ms, wallMs % DAY_MS === 0 ? "dayOfMonth" : stepMs < MINUTE_MS ? "seconds" : "clock");
}

export function timeTicks(fromMs: number, toMs: number, most: number, zone: Zone): Tick[] {
  const stepMs = STEPS_MS.find((step) => (toMs - fromMs) / step <= most) ?? 12 * MONTH_MS;
  const offsets = [fromMs, toMs].map((ms) => zone.wallMs(ms) - ms);
  return roundTimes(fromMs + Math.min(...offsets), toMs + Math.max(...offsets), stepMs)
    .flatMap((wallMs) =>
      zone
        .instantsOf(wallMs)
        .slice(0, stepMs > HOUR_MS ? 1 : 2)
        .map((ms) => ({ ms, label: labelOf(ms, wallMs, stepMs, zone) })),
    )
    .filter(({ ms }) => ms >= fromMs && ms <= toMs)
    .sort((a, b) => a.ms - b.ms);
}
