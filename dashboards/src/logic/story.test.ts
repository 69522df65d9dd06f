import assert from "node:assert/strict";
import { test } from "node:test";
import type { Delivery } from "../api/past";
import { alert, at } from "./examples";
import { linesOfStory } from "./story";

test("a story tells in order who was reached, and who was not", () => {
  const text = { event: "opened", type: "sms", to: "+15550100", name: "Night shift", attempts: 1 };
  const deliveries: Delivery[] = [
    { ...text, state: "sent", created_at: at(0), sent_at: at(70), failing: false },
    { ...text, type: "voice", state: "pending", created_at: at(1), failing: true, error: "refused" },
  ];
  const history = [
    { at: at(0), event: "opened", severity: "critical" as const },
    { at: at(90), event: "resolved", severity: "critical" as const, detail: "Nurse: false: a fan" },
  ];
  assert.deepEqual(
    linesOfStory({ alert: alert("x"), history, deliveries, readings: [] }).map((line) => [line.kind, line.text]),
    [
      ["event", "Opened as critical"],
      ["failure", "Phone call to Night shift, +15550100: not sent yet (refused)"],
      ["message", "Text message to Night shift, +15550100: sent, arrival not confirmed"],
      ["event", "Resolved by Nurse, as a false alarm: a fan"],
    ],
  );
});
