// The stretch of time that the charts show, and the ways to move it.

import { DAY_MS, HOUR_MS, MINUTE_MS } from "./zone";

export const LENGTHS = [
  ["Minute", MINUTE_MS],
  ["Hour", HOUR_MS],
  ["Day", DAY_MS],
  ["Week", 7 * DAY_MS],
  ["Month", 30 * DAY_MS],
  ["90 days", 90 * DAY_MS],
  ["Year", 365 * DAY_MS],
] as const;

export interface Span {
  lengthMs: number;
  /** Null follows the present. */
  endMs: number | null;
}

export function spanAround(middleMs: number, wantedMs: number, nowMs: number): Span {
  const lengthMs = Math.min(Math.max(Math.round(wantedMs), MINUTE_MS), 365 * DAY_MS);
  const endMs = Math.round(middleMs + lengthMs / 2);
  return { lengthMs, endMs: endMs >= nowMs ? null : endMs };
}

/** A span that follows the present keeps doing so. */
export function resized(span: Span, lengthMs: number, nowMs: number): Span {
  return spanAround(span.endMs === null ? nowMs : span.endMs - span.lengthMs / 2, lengthMs, nowMs);
}

export function moved(span: Span, lengths: number, nowMs: number): Span {
  return spanAround((span.endMs ?? nowMs) + (lengths - 0.5) * span.lengthMs, span.lengthMs, nowMs);
}

/** How often to read a span that follows the present. */
export function refreshMs(span: Span): number | undefined {
  return span.endMs === null ? Math.min(Math.max(span.lengthMs / 360, 2000), MINUTE_MS) : undefined;
}
