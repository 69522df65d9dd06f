// An alert's life as one list: what happened, and who was told when.

import type { Delivery, Story } from "../api/past";
import type { ChannelType } from "../api/settings";
import { holdWords, sentence } from "./words";

export const CHANNEL_NAMES: Record<ChannelType, string> = {
  email: "E-mail",
  ntfy: "Push (ntfy)",
  sms: "Text message",
  voice: "Phone call",
  webhook: "Webhook",
};

const OUTCOMES: Record<Delivery["state"], string> = {
  pending: "not sent yet",
  sent: "sent, arrival not confirmed",
  delivered: "delivered",
  failed: "failed",
  cancelled: "no longer needed, so not sent",
};

const NEWS = new Map([
  ["acknowledged", " that it is answered"],
  ["resolved", " that it is over"],
  ["summary", " in a summary"],
]);

export interface Line {
  at: string;
  text: string;
  kind: "event" | "message" | "failure";
}

/** The detail of a verdict is "name: true: note". */
function verdictWords(detail: string): string {
  return detail.replace(/: (true|false)(: |$)/, (_, verdict, more) =>
    (verdict === "true" ? ", as true" : ", as a false alarm").concat(more),
  );
}

function eventWords({ event, severity, detail = "" }: Story["history"][number]): string {
  const words = new Map([
    ["opened", `Opened as ${severity}`],
    ["escalated", `Became ${severity}`],
    ["reopened", "Asks for an answer again"],
    ["acknowledged", `Answered by ${detail}`],
    ["resolved", detail ? `Resolved by ${verdictWords(detail)}` : "The readings show that it is over"],
    ["judged", `Judged by ${verdictWords(detail)}`],
    ["ended", "The readings show that it is over"],
    ["paged", `Escalation: ${detail}`],
    ["held", holdWords(detail) || "Held back"],
    ["delivery_failed", `A message is not getting through: ${detail}`],
  ]);
  return words.get(event) ?? sentence(`${event} ${detail}`.trim());
}

function deliveryLine(delivery: Delivery): Line {
  const way = CHANNEL_NAMES[delivery.type as ChannelType] ?? delivery.type;
  const whom = [...new Set([delivery.name, delivery.to])].filter(Boolean).join(", ");
  const failing = delivery.failing || delivery.state === "failed";
  const cause = failing && delivery.error ? ` (${delivery.error})` : "";
  return {
    at: delivery.sent_at ?? delivery.created_at,
    text: `${way}${whom && ` to ${whom}`}${NEWS.get(delivery.event) ?? ""}: ${OUTCOMES[delivery.state]}${cause}`,
    kind: failing ? "failure" : "message",
  };
}

export function linesOfStory({ history, deliveries }: Story): Line[] {
  const events = history.map((entry): Line => ({ at: entry.at, text: eventWords(entry), kind: "event" }));
  return [...events, ...deliveries.map(deliveryLine)].sort((a, b) => Date.parse(a.at) - Date.parse(b.at));
}
