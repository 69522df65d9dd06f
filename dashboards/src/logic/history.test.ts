import assert from "node:assert/strict";
import { test } from "node:test";
import { at, reading } from "./examples";
import { directionOf, historyOf, linesOf, presentPercent } from "./history";

test("no line bridges a missing bucket or a missing rate", () => {
  const { buckets } = linesOf(historyOf([reading(0, 60), reading(1), reading(2, 62), reading(4, 64)]));
  assert.deepEqual(
    buckets.map((bucket) => bucket?.hr_bpm?.mean ?? null),
    [60, null, 62, null, null, 64],
  );
});

test("an alert's trace has the rate that the rules judged, not that of a method on trial", () => {
  const { buckets } = historyOf([{ ...reading(0, 120), method: "fft", auto_hr_bpm: 60 }]);
  assert.equal(buckets[0]?.hr_bpm?.mean, 60);
});

test("time at fault counts neither as in bed nor as away", () => {
  const bucket = { time: at(0), seen_s: 60, still_s: 10, moving_s: 5, absent_s: 5, fault_s: 40 };
  assert.equal(presentPercent(bucket), 75);
  assert.equal(presentPercent({ ...bucket, still_s: 0, moving_s: 0, absent_s: 0, fault_s: 60 }), undefined);
});

test("a trend needs a notable change, and readings at both ends", () => {
  const hour = (early: number | null, late: number | null): (number | null)[] => [
    ...Array(8).fill(early),
    ...Array(4).fill(late),
  ];
  const trends = [hour(60, 65), hour(60, 66), hour(60, 50), hour(60, null), hour(null, 60)];
  assert.deepEqual(
    trends.map((means) => directionOf(means, 6)),
    ["steady", "rising", "falling", null, null],
  );
});
