import assert from "node:assert/strict";
import { test } from "node:test";
import type { Rule } from "../api/settings";
import { releaseFor, ruleWords, withKind } from "./rules";

const high: Rule = {
  kind: "heart_rate_high",
  metric: "hr_bpm",
  severity: "critical",
  limit: 130,
  release: 120,
  for_s: 120,
  release_for_s: 30,
};

test("a rule reads as a sentence", () => {
  const during = { from: "22:00", to: "06:00", days: "sat,sun" };
  assert.equal(ruleWords({ ...high, during }), "130 or more bpm for 2 minutes from 22:00 to 06:00 on Sat, Sun");
  assert.equal(ruleWords({ ...high, limit: 40, below: true, for_s: 90 }), "40 or fewer bpm for 90 seconds");
});

test("a new limit takes its release along, and never to nothing", () => {
  assert.equal(releaseFor(117, high), 108);
  assert.equal(releaseFor(18, { ...high, limit: 30, release: 5 }), 3);
});

test("changing one kind leaves the others as they are", () => {
  const own = { rules: [high], off: ["out_of_bed"] };
  assert.deepEqual(withKind(own, high.kind, "off"), { rules: [], off: ["out_of_bed", high.kind] });
  assert.deepEqual(withKind(own, "out_of_bed", []), { rules: [high], off: [] });
});
