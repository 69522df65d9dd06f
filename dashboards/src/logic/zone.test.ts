import assert from "node:assert/strict";
import { test } from "node:test";
import { timeTicks } from "./ticks";
import { Zone } from "./zone";

const london = new Zone("Europe/London");

function labels(from: string, to: string, most: number, zone = london): string[] {
  return timeTicks(Date.parse(from), Date.parse(to), most, zone).map(({ label }) => label);
}

test("the hour that comes twice says which it is", () => {
  const shown = ["24T23:59", "25T00:30", "25T01:30", "25T02:00"].map((time) => london.clock(`2026-10-${time}Z`));
  assert.deepEqual(shown, ["00:59", "01:30 (before the clock change)", "01:30 (after the clock change)", "02:00"]);
});

test("a typed time is read by the site's clock, and one that never comes is refused", () => {
  assert.equal(london.fromField("2026-03-29T00:30"), "2026-03-29T00:30:00.000Z");
  assert.equal(london.fromField("2026-03-29T02:30"), "2026-03-29T01:30:00.000Z");
  assert.throws(() => london.fromField("2026-03-29T01:30"), /skip 2026-03-29 01:30/);
  assert.equal(new Zone("America/St_Johns").fromField("2026-01-01T00:00"), "2026-01-01T03:30:00.000Z");
});

test("an unknown zone is called UTC", () => {
  assert.equal(new Zone("Mars/Olympus").name, "UTC");
});

test("an axis skips the hour that spring leaves out, and repeats the one of autumn", () => {
  assert.deepEqual(labels("2026-03-28T23:00Z", "2026-03-29T02:00Z", 3), ["23:00", "29 Mar", "02:00", "03:00"]);
  assert.deepEqual(labels("2026-10-25T00:00Z", "2026-10-25T03:00Z", 3), ["01:00", "01:00", "02:00", "03:00"]);
});

test("days begin at the site's midnight on both sides of a clock change", () => {
  const ticks = timeTicks(Date.parse("2026-03-28T12:00Z"), Date.parse("2026-03-30T12:00Z"), 2, london);
  assert.deepEqual(ticks, [
    { ms: Date.parse("2026-03-29T00:00Z"), label: "29 Mar" },
    { ms: Date.parse("2026-03-29T23:00Z"), label: "30 Mar" },
  ]);
});

test("ticks are round in a zone that is off by three quarters of an hour, and a year's name the months", () => {
  assert.deepEqual(labels("2026-01-01T00:00Z", "2026-01-01T02:00Z", 2, new Zone("Asia/Kathmandu")), ["06:00", "07:00"]);
  assert.deepEqual(labels("2025-09-15T00:00Z", "2026-09-15T00:00Z", 5), ["Oct", "2026", "Apr", "Jul"]);
});
