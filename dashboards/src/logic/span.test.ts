import assert from "node:assert/strict";
import { test } from "node:test";
import { moved, resized, spanAround } from "./span";
import { DAY_MS, HOUR_MS, MINUTE_MS } from "./zone";

const nowMs = 1000 * DAY_MS;

test("zooming stops at a minute and at a year", () => {
  assert.equal(spanAround(0, 1, nowMs).lengthMs, MINUTE_MS);
  assert.equal(spanAround(0, nowMs, nowMs).lengthMs, 365 * DAY_MS);
});

test("a chart that leaves the present stays put, and follows it again on its return", () => {
  const earlier = moved({ lengthMs: DAY_MS, endMs: null }, -0.5, nowMs);
  assert.equal(earlier.endMs, nowMs - 12 * HOUR_MS);
  assert.equal(resized(earlier, 2 * HOUR_MS, nowMs).endMs, nowMs - 23 * HOUR_MS);
  assert.equal(moved(earlier, 0.5, nowMs).endMs, null);
});
