import assert from "node:assert/strict";
import { test } from "node:test";
import type { Piece } from "../api/live";
import { mergePieces, traceOf } from "./waveform";

function piece(startS: number, ...values: number[]): Piece {
  return { time: new Date(1000 * startS).toISOString(), rate_hz: 2, displacement_mm: values };
}

test("pieces that come twice or late are kept once, in order, for one window", () => {
  const merged = mergePieces([piece(10, 0, 0), piece(41, 1, 1)], [piece(41, 1, 1), piece(40, 2, 2)]);
  assert.deepEqual(merged, [piece(40, 2, 2), piece(41, 1, 1)]);
});

test("a gap in the signal is a gap in the trace", () => {
  const trace = traceOf([piece(90, 11, 9), piece(91, 11, 9), piece(99, 11, 9)], 100_000);
  assert.deepEqual(trace, [
    [-10, -9.5, -9, -8.5, -4.75, -1, -0.5],
    [1, -1, 1, -1, null, 1, -1],
  ]);
});

test("movement from before the window is not drawn", () => {
  assert.deepEqual(traceOf([piece(10, 1, 2), piece(20, 1, 2)], 100_000), [[], []]);
});
