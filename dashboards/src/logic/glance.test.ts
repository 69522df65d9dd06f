import assert from "node:assert/strict";
import { test } from "node:test";
import { EMPTY_BOARD, withAlert, withDevices } from "./board";
import { alert, at, device, reading } from "./examples";
import { glancesAt, type Moment, needsAttention } from "./glance";

const live = (nowS: number): Moment => ({ nowMs: 1000 * nowS, connection: "live" });

test("the gravest alert comes first, then the unseen, then the rest in the order of their numbers", () => {
  const calm = ["Room 10", "Room 2", "warned", "answered", "grave"].map((name) => device(name, reading(100)));
  const board = [
    alert("1", { person_id: "warned", severity: "warning" }),
    alert("2", { person_id: "answered", state: "acknowledged" }),
    alert("3", { person_id: "grave" }),
    alert("4", { person_id: "Room 10", state: "resolved" }),
  ].reduce(withAlert, withDevices(EMPTY_BOARD, [...calm, device("silent", reading(20))]));
  const glances = glancesAt(board, "home", live(100));
  assert.deepEqual(
    glances.map(({ name }) => name),
    ["grave", "answered", "warned", "silent", "Room 2", "Room 10"],
  );
  assert.equal(glances.filter(needsAttention).length, 4);
});

test("a reading shows its age after ten seconds, and at once without a connection", () => {
  const board = withDevices(EMPTY_BOARD, [device("a", reading(100, 70))]);
  const moments: Moment[] = [live(110), live(111), { ...live(101), connection: "lost" }];
  assert.deepEqual(
    moments.map((moment) => glancesAt(board, "home", moment)[0]?.statusWords),
    ["In bed", "Not live · last reading 11 s ago", "Not live · last reading 1 s ago"],
  );
});

test("someone without a radar is on their own board, with their alert", () => {
  const people = [{ id: "a", name: "a", setting: "home" as const, time_zone: "UTC" }];
  const board = withAlert({ ...EMPTY_BOARD, people }, alert("x"));
  const [glance] = glancesAt(board, "home", live(0));
  assert.deepEqual([glance?.statusWords, glance?.alerts.length], ["No radar", 1]);
  assert.deepEqual(glancesAt(board, "vehicle", live(0)), []);
});

test("a metered device shows its age between batches, and needs attention once one is overdue", () => {
  const report = { at: at(100), version: "", radar: "", uptime_s: 1, backlog_messages: 0, backlog_bytes: 0 };
  const health = { ...report, sends_phase: false, batch_s: 30 };
  const board = withDevices(EMPTY_BOARD, [{ ...device("Van", reading(100, 70)), health }]);
  const seen = [105, 135, 141].flatMap((nowS) => glancesAt(board, "home", live(nowS)));
  assert.deepEqual(
    seen.map((glance) => [glance.statusWords, glance.age, needsAttention(glance)]),
    [
      ["In bed", null, false],
      ["In bed · 35 s ago", "35 s ago", false],
      ["Not live · last reading 41 s ago", "41 s ago", true],
    ],
  );
});
