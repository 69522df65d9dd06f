// What a board says of each person, and in which order.

import type { Alert, Device, Origin, Person, Reading, Setting } from "../api/live";
import { activeAlerts, type Board, nameOf, originOf, type Watched } from "./board";
import { duration, STALE_MS, stateName } from "./words";

export type Status = Reading["state"] | "old" | "parked" | "waiting" | "unwatched";

export interface Glance {
  /** The device's id, or the person's if they have none. */
  key: string;
  name: string;
  personId: string;
  device: Device | null;
  origin: Origin | null;
  status: Status;
  statusWords: string;
  reading: Reading | null;
  /** How long ago an old reading was taken, such as "3 min ago"; null while it is live. */
  age: string | null;
  /** Unanswered and grave ones first. */
  alerts: Alert[];
}

export interface Moment {
  nowMs: number;
  connection: "connecting" | "live" | "lost";
}

const nameOrder = new Intl.Collator(undefined, { numeric: true });

export function byName(a: { name: string }, b: { name: string }): number {
  return nameOrder.compare(a.name, b.name);
}

function statusOf({ device, latest }: Watched, age: string | null, batchIsDue: boolean): [Status, string] {
  if (device.revoked) {
    return ["unwatched", "Radar cut off"];
  }
  if (device.parked && (age || !latest)) {
    return ["parked", "Parked"];
  }
  if (!latest) {
    return ["waiting", "Waiting for the first reading"];
  }
  if (age && batchIsDue) {
    return ["old", `Not live · last reading ${age}`];
  }
  return [latest.reading.state, [stateName(latest.reading.state, device.setting), age].filter(Boolean).join(" · ")];
}

export function glanceAt(watched: Watched, { nowMs, connection }: Moment, alerts: Alert[] = []): Glance {
  const { device, latest } = watched;
  const age =
    latest && (connection !== "live" || nowMs - latest.atMs > STALE_MS) ? `${duration(nowMs - latest.atMs)} ago` : null;
  // Between the batches of a metered link a reading shows its age, but nothing is amiss.
  const batchIsDue =
    connection !== "live" || nowMs - (latest?.atMs ?? 0) > STALE_MS + 1000 * (device.health?.batch_s ?? 0);
  const [status, statusWords] = statusOf(watched, age, batchIsDue);
  const [key, name, personId, reading] = [device.id, nameOf(device), device.person.id, latest?.reading ?? null];
  return { key, name, personId, device, origin: originOf(watched), status, statusWords, reading, age, alerts };
}

function withoutDevice({ id, name, setting }: Person, alerts: Alert[]): Glance {
  const statusWords = setting === "vehicle" ? "No vehicle" : "No radar";
  return {
    key: id,
    name,
    personId: id,
    device: null,
    origin: null,
    status: "unwatched",
    statusWords,
    reading: null,
    age: null,
    alerts,
  };
}

const ALERT_RANKS = { critical: 0, warning: 2, info: 4 };
const UNSEEN_RANK = 6;
const CALM_RANK = 7;

function rankOf({ alerts, status }: Glance): number {
  const own = status === "old" || status === "fault" ? UNSEEN_RANK : status === "unwatched" ? CALM_RANK + 1 : CALM_RANK;
  return Math.min(own, ...alerts.map((alert) => ALERT_RANKS[alert.severity] + Number(alert.state !== "open")));
}

/** Someone with an alert, or whom the radar has stopped watching. */
export function needsAttention(glance: Glance): boolean {
  return rankOf(glance) <= UNSEEN_RANK;
}

/** Every device and every person of a setting: the gravest alert first, then the unseen, then by name. */
export function glancesAt(board: Board, setting: Setting, moment: Moment): Glance[] {
  const alerts = new Map<string, Alert[]>();
  for (const alert of activeAlerts(board)) {
    const owner = alert.person_id || alert.device_id;
    alerts.set(owner, [...(alerts.get(owner) ?? []), alert]);
  }
  const watching = [...board.devices.values()]
    .filter(({ device }) => device.setting === setting && (device.person.id || !device.revoked))
    .map((watched) => glanceAt(watched, moment, alerts.get(watched.device.person.id || watched.device.id)));
  const seen = new Set(watching.map((glance) => glance.personId));
  const others = board.people
    .filter((person) => person.setting === setting && !seen.has(person.id))
    .map((person) => withoutDevice(person, alerts.get(person.id) ?? []));
  return [...watching, ...others]
    .map((glance) => ({ glance, rank: rankOf(glance) }))
    .sort((a, b) => a.rank - b.rank || byName(a.glance, b.glance))
    .map(({ glance }) => glance);
}
