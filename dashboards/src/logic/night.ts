// A night in plain words.

import type { Band, Night } from "../api/past";
import { counted, hoursAndMinutes } from "./words";
import type { Zone } from "./zone";

/** A shorter stretch without readings is not worth a remark. */
const NOTABLE_GAP_S = 10 * 60;

export function rateWords(rate: number | undefined, unit: string): string {
  return rate === undefined ? "Not measured" : `${Math.round(rate)} ${unit}`;
}

/** It goes by the whole numbers that are shown. */
export function againstUsual(rate: number | undefined, usual: Band | undefined): string {
  if (rate === undefined || !usual) {
    return "";
  }
  const [shown = 0, low = 0, high = 0] = [rate, usual.low, usual.high].map(Math.round);
  return `${shown > high ? "Above" : shown < low ? "Below" : "Within"} the usual ${low} to ${high}`;
}

export function bedTimes({ to_bed_at, up_at }: Night, zone: Zone): string {
  return to_bed_at ? `${zone.clock(to_bed_at)} to ${up_at ? zone.clock(up_at) : "now"}` : "";
}

export function pauseWords({ pauses, longest_pause_s }: Night): string {
  return pauses && longest_pause_s ? `Longest ${Math.round(longest_pause_s)} s` : "";
}

/** Says how much of the night the figures leave out. */
export function unwatchedWords(night: Night, nowMs: number): string {
  const missedS = (Math.min(Date.parse(night.to), nowMs) - Date.parse(night.from)) / 1000 - night.watched_s;
  return missedS >= NOTABLE_GAP_S ? `Not watched for ${hoursAndMinutes(missedS)}` : "";
}

export function nightInASentence(night: Night): string {
  if (night.in_bed_s === 0) {
    return "Was not seen in bed.";
  }
  const up =
    night.times_out === 0
      ? "without getting up"
      : `and got up ${night.times_out === 1 ? "once" : counted(night.times_out, "time")}`;
  return `Was in bed for ${hoursAndMinutes(night.in_bed_s)}, ${up}.`;
}
