import assert from "node:assert/strict";
import { test } from "node:test";
import { deedWords, detailWords } from "./audit";

test("a request is told as a deed, and an unknown action as it is", () => {
  for (const [action, words] of [
    ["POST /api/v1/session", "Logged in"],
    ["GET /api/v1/people/:id/nights", "Saw nights"],
    ["PATCH /api/v1/users/:id", "Changed users"],
    ["GET /api/v1/devices/:id/model-values", "Saw model values"],
    ["something new", "something new"],
  ] as const) {
    assert.equal(deedWords(action), words);
  }
});

test("a change names its fields, and one that was cut short still shows", () => {
  assert.equal(detailWords('{"name":"…","time_zone":"UTC","verdict":false}'), 'name, time zone: "UTC", verdict: false');
  assert.equal(detailWords('{"rules":[{"ki'), '{"rules":[{"ki');
  assert.equal(detailWords("from=2026-01-01T10%3A00&points=3"), "from=2026-01-01T10:00, points=3");
});
