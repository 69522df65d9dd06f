import assert from "node:assert/strict";
import { test } from "node:test";
import type { ModelStatus, Reading } from "../api/live";
import { at } from "./examples";
import { findings } from "./findings";

const still = (seconds: number): Reading => ({ time: at(seconds), state: "still" });

const full: ModelStatus = {
  name: "auto",
  time: at(100),
  hr_bpm: 71.6,
  hr_confidence: 0.999,
  hrv: { span_s: 120, rmssd_ms: 41.7, sdnn_ms: 55 },
  rhythm: { finding: "regular" },
};

test("a current status gives its rate, variability and rhythm", () => {
  assert.deepEqual(findings(full, still(101)), ["72 bpm, 99% confidence", "RMSSD 42 ms over 2 min", "Regular pulse"]);
  assert.equal(findings({ ...full, hrv: { span_s: 300, sdnn_ms: 55 } }, still(101))[1], "SDNN 55 ms over 5 min");
});

test("no number outlives its second, its person or the connection", () => {
  assert.deepEqual(findings(full, still(111)), ["Catching up"]);
  assert.deepEqual(findings(full, { time: at(101), state: "absent" }), []);
  assert.deepEqual(findings(full, { time: at(101), state: "fault" }), []);
  assert.deepEqual(findings(full, null), []);
});

test("overload and a missing runtime are in plain sight", () => {
  assert.match(findings({ ...full, overloaded: true }, still(101)).at(-1) ?? "", /overloaded/);
  assert.match(findings({ name: "auto", reason: "no_runtime" }, null)[0] ?? "", /ONNX Runtime is not installed/);
});
