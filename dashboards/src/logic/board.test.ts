import assert from "node:assert/strict";
import { test } from "node:test";
import type { DataEvent, Reading } from "../api/live";
import { activeAlerts, type Board, EMPTY_BOARD, withAlert, withAlertList, withData, withDevices } from "./board";
import { alert, at, device, reading } from "./examples";

function hear(board: Board, nowS: number, ...readings: Reading[]): Board {
  return withData(board, [{ device_id: "a", origin: "live", readings }], 1000 * nowS);
}

const boardOfA = withDevices(EMPTY_BOARD, [device("a")]);

test("neither a backlog nor a slow list replaces a newer reading", () => {
  let board = hear(boardOfA, 100, reading(100, 70));
  board = hear(board, 101, reading(40, 90));
  board = withDevices(board, [device("a", reading(99, 80))]);
  assert.equal(board.devices.get("a")?.latest?.reading.hr_bpm, 70);
});

test("a rate is not held over a second without one", () => {
  const board = hear(boardOfA, 101, reading(100, 70), reading(101));
  assert.equal(board.devices.get("a")?.latest?.reading.hr_bpm, undefined);
});

test("a reading is as old as its own time, however late it arrives", () => {
  assert.equal(hear(boardOfA, 500, reading(100)).devices.get("a")?.latest?.atMs, 100_000);
});

test("a reading from the future ages from its arrival, and does not block later ones", () => {
  let board = hear(boardOfA, 100, reading(9000, 70));
  board = hear(board, 105, reading(9000, 70));
  assert.equal(board.devices.get("a")?.latest?.atMs, 100_000);
  assert.equal(hear(board, 106, reading(106, 80)).devices.get("a")?.latest?.reading.hr_bpm, 80);
  assert.equal(withDevices(EMPTY_BOARD, [device("a", reading(9000))]).devices.get("a")?.latest?.atMs, 100_000);
});

test("a slow list neither reopens an alert nor hides one that has just opened", () => {
  const before = withAlert(withAlert(boardOfA, alert("answered")), alert("gone"));
  const now = withAlert(withAlert(before, alert("answered", { state: "acknowledged", revision: 2 })), alert("new"));
  const states = activeAlerts(withAlertList(now, before, [alert("answered")])).map(({ id, state }) => [id, state]);
  assert.deepEqual(states, [
    ["new", "open"],
    ["answered", "acknowledged"],
  ]);
});

test("unanswered and grave alerts come first", () => {
  const alerts = [
    alert("answered", { state: "acknowledged" }),
    alert("over", { state: "resolved" }),
    alert("mild", { severity: "warning", opened_at: at(9) }),
    alert("grave"),
  ];
  assert.deepEqual(
    activeAlerts(alerts.reduce(withAlert, boardOfA)).map(({ id }) => id),
    ["grave", "mild", "answered"],
  );
});

test("an acknowledged alert that gets graver asks for an answer again", () => {
  const answered = alert("x", { severity: "warning", state: "acknowledged" });
  const escalated = alert("x", { severity: "critical", state: "open", revision: 2 });
  for (const order of [
    [answered, escalated],
    [escalated, answered],
  ]) {
    assert.deepEqual(activeAlerts(order.reduce(withAlert, boardOfA)), [escalated]);
  }
});

test("a card does not keep the reading of whoever had the device before", () => {
  const before = withDevices(EMPTY_BOARD, [device("a", reading(100, 70))]);
  const after = withDevices(before, [{ ...device("a"), person: { id: "b", name: "b" } }]);
  assert.equal(after.devices.get("a")?.latest, null);
});

test("a simulated waveform is never drawn on a card of live readings", () => {
  const waveform = [{ time: at(99), rate_hz: 1, displacement_mm: [1] }];
  const simulated: DataEvent = { device_id: "a", origin: "simulated", readings: [reading(100)], waveform };
  const before = withData(boardOfA, [simulated], 100_000);
  assert.deepEqual(before.devices.get("a")?.pieces, waveform);
  const after = withData(hear(before, 101, reading(101)), [simulated], 102_000);
  assert.deepEqual(after.devices.get("a")?.pieces, []);
});
