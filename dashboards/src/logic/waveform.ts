import type { Piece } from "../api/live";

export const WINDOW_S = 30;

/** A pause between pieces longer than this many samples is drawn as a gap. */
const GAP_SAMPLES = 2.5;

/** Seconds before the window's end (so at most 0), and millimetres; null is a gap. */
export type Trace = [seconds: number[], millimetres: (number | null)[]];

function startMs(piece: Piece): number {
  return Date.parse(piece.time);
}

function endMs(piece: Piece): number {
  return startMs(piece) + (1000 * piece.displacement_mm.length) / piece.rate_hz;
}

/** Keeps the newest window of pieces, in order. They may come twice or late. */
export function mergePieces(known: readonly Piece[], fresh: readonly Piece[]): readonly Piece[] {
  if (fresh.length === 0) {
    return known;
  }
  const byStart = new Map([...known, ...fresh].map((piece) => [startMs(piece), piece]));
  const pieces = [...byStart.values()].sort((a, b) => startMs(a) - startMs(b));
  const fromMs = Math.max(...pieces.map(endMs)) - 1000 * WINDOW_S;
  return pieces.filter((piece) => endMs(piece) > fromMs);
}

/** The samples of the window that ends at `untilMs`, about their mean, since displacement has no true zero. */
export function traceOf(pieces: readonly Piece[], untilMs: number): Trace {
  const seconds: number[] = [];
  const values: (number | null)[] = [];
  for (const piece of pieces) {
    const firstS = (startMs(piece) - untilMs) / 1000;
    const previousS = seconds.at(-1);
    if (previousS !== undefined && firstS - previousS > GAP_SAMPLES / piece.rate_hz) {
      seconds.push((previousS + firstS) / 2);
      values.push(null);
    }
    piece.displacement_mm.forEach((value, index) => {
      const timeS = firstS + index / piece.rate_hz;
      if (timeS > (seconds.at(-1) ?? -WINDOW_S) && timeS <= 0) {
        seconds.push(timeS);
        values.push(value);
      }
    });
  }
  const samples = values.filter((value) => value !== null);
  const mean = samples.reduce((sum, value) => sum + value, 0) / samples.length;
  return [seconds, values.map((value) => (value === null ? null : value - mean))];
}
