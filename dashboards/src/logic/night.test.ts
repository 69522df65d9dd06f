import assert from "node:assert/strict";
import { test } from "node:test";
import type { Night } from "../api/past";
import { at } from "./examples";
import { againstUsual, nightInASentence, rateWords, unwatchedWords } from "./night";

const night: Night = {
  date: "1970-01-01",
  from: at(0),
  to: at(12 * 3600),
  over: true,
  origins: [],
  watched_s: 9 * 3600,
  in_bed_s: 7.5 * 3600,
  times_out: 1,
  out_s: 300,
};

test("a night says what it leaves out, but not the hours still to come", () => {
  assert.equal(unwatchedWords(night, 86_400_000), "Not watched for 3 h");
  assert.equal(unwatchedWords(night, 9 * 3_600_000), "");
  assert.equal(rateWords(night.resting_hr_bpm, "bpm"), "Not measured");
});

test("the words on a rate agree with the numbers that are shown", () => {
  assert.equal(againstUsual(64.4, { low: 55.6, high: 63.8 }), "Within the usual 56 to 64");
  assert.equal(againstUsual(64.6, { low: 55.6, high: 63.8 }), "Above the usual 56 to 64");
  assert.equal(againstUsual(64, undefined), "");
});

test("family get the night in a sentence", () => {
  assert.equal(nightInASentence(night), "Was in bed for 7 h 30 min, and got up once.");
});
