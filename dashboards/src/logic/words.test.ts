import assert from "node:assert/strict";
import { test } from "node:test";
import type { Reading } from "../api/live";
import { breathingNote, confidence, duration, whyNoBreathing, whyNoHeartRate } from "./words";

const still: Reading = { time: "", state: "still" };

test("a missing rate says why", () => {
  assert.equal(whyNoHeartRate({ ...still, state: "moving" }), "Too much movement");
  assert.equal(whyNoHeartRate({ ...still, state: "fault", reason: "no_frames" }), "The radar sends nothing");
  assert.equal(whyNoHeartRate({ ...still, reason: "weak_pulse" }), "Signal too faint for a heart rate");
  assert.equal(whyNoBreathing({ ...still, reason: "people_merged" }), "Two people too close to tell apart");
  assert.equal(whyNoBreathing({ ...still, reason: "weak_pulse", pause_s: 23 }), "No breath seen for 23 s");
});

test("a radar that is gone or stuck is named as the cause", () => {
  assert.equal(whyNoHeartRate({ ...still, state: "fault", reason: "no_radar" }), "Sensor unplugged or not found");
  const stuck: Reading = { ...still, state: "fault", reason: "stuck_module" };
  assert.match(whyNoBreathing(stuck), /stuck/);
  assert.equal(whyNoBreathing({ ...stuck, pause_s: 40 }), "No breath seen for 40 s");
});

test("a module's rates are called its own", () => {
  assert.equal(confidence({ ...still, method: "module" }), "The radar module's own estimate");
  assert.match(breathingNote({ ...still, method: "module" }) ?? "", /own estimate; pauses are not detected/);
  assert.equal(breathingNote({ ...still, method: "auto", pause_s: 0 }), null);
});

test("what a newer server sends still gets words", () => {
  assert.equal(whyNoHeartRate({ ...still, reason: "new_reason" }), "Signal not clear enough");
});

test("confidence is never overstated", () => {
  assert.equal(confidence({ ...still, hr_confidence: 0.58 }), "58% confidence");
  assert.equal(confidence({ ...still, hr_confidence: 0.899 }), "89% confidence");
  assert.equal(confidence({ ...still, hr_confidence: 1 }), "99% confidence");
  assert.equal(confidence({ ...still, method: "fft" }), "Confidence unknown (fft method)");
});

test("durations take the unit that reads best", () => {
  const spoken = [-5, 119, 120, 7200, 172_800].map((seconds) => duration(1000 * seconds));
  assert.deepEqual(spoken, ["0 s", "119 s", "2 min", "2 h", "2 days"]);
});
