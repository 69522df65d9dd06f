// All that the page knows, and how news changes it. Lists and events race each
// other, so every change keeps whichever side is newer.

import type { Alert, DataEvent, Device, ModelStatus, Origin, Piece, Reading } from "./types";
import { mergePieces } from "./waveform";

/** A reading, dated no later than its arrival: a device's fast clock must not keep it looking live. */
export interface Latest {
  reading: Reading;
  origin: Origin | null;
  atMs: number;
}

export interface Watched {
  device: Device;
  latest: Latest | null;
  pieces: readonly Piece[];
}

export interface Board {
  devices: ReadonlyMap<string, Watched>;
  alerts: ReadonlyMap<string, Alert>;
}

export const EMPTY_BOARD: Board = { devices: new Map(), alerts: new Map() };

const STATE_ORDER = { open: 0, acknowledged: 1, resolved: 2 };
const SEVERITY_ORDER = { critical: 0, warning: 1, info: 2 };
const nameOrder = new Intl.Collator(undefined, { numeric: true });

function withReading(watched: Watched, reading: Reading, origin: Origin | null, arrivedMs: number): Watched {
  const { device, latest, pieces } = watched;
  const atMs = Math.min(Date.parse(reading.time), arrivedMs);
  if (latest && (latest.atMs > atMs || latest.reading.time === reading.time)) {
    return watched;
  }
  // A card has one label, so its waveform must not mix origins.
  return { device, latest: { reading, origin, atMs }, pieces: latest && latest.origin !== origin ? [] : pieces };
}

function withWatched(board: Board, id: string, change: (watched: Watched) => Watched): Board {
  const watched = board.devices.get(id);
  return watched ? { ...board, devices: new Map(board.devices).set(id, change(watched)) } : board;
}

export function withDevices(board: Board, devices: readonly Device[]): Board {
  const entries = devices.map((device): [string, Watched] => {
    const before = board.devices.get(device.id);
    const known = { latest: null, pieces: [], ...(before?.device.person.id === device.person.id && before), device };
    const arrivedMs = device.last_seen ? Date.parse(device.last_seen) : Number.POSITIVE_INFINITY;
    return [device.id, device.latest ? withReading(known, device.latest, device.origin, arrivedMs) : known];
  });
  return { ...board, devices: new Map(entries) };
}

export function withData(board: Board, event: DataEvent, nowMs: number): Board {
  return withWatched(board, event.device_id, (watched) => {
    const heard = (event.readings ?? []).reduce(
      (known, reading) => withReading(known, reading, event.origin, nowMs),
      watched,
    );
    const sameOrigin = !heard.latest || heard.latest.origin === event.origin;
    return sameOrigin ? { ...heard, pieces: mergePieces(heard.pieces, event.waveform ?? []) } : heard;
  });
}

export function withPieces(board: Board, deviceId: string, pieces: readonly Piece[]): Board {
  return withWatched(board, deviceId, (watched) => ({ ...watched, pieces: mergePieces(watched.pieces, pieces) }));
}

/** An older status may overtake a newer one, but it is shown only beside a reading of its own time. */
export function withModel(board: Board, deviceId: string, model: ModelStatus): Board {
  return withWatched(board, deviceId, (watched) => ({ ...watched, device: { ...watched.device, model } }));
}

export function withAlert(board: Board, alert: Alert): Board {
  const known = board.alerts.get(alert.id);
  if (known && known.revision > alert.revision) {
    return board;
  }
  return { ...board, alerts: new Map(board.alerts).set(alert.id, alert) };
}

/**
 * Takes in the server's list of alerts. `before` is the board when the list was
 * asked for: an alert that it held and the list lacks is gone, while one that
 * has opened since then stays.
 */
export function withAlertList(board: Board, before: Board, alerts: readonly Alert[]): Board {
  const listed = new Set(alerts.map((alert) => alert.id));
  const kept = [...board.alerts].filter(([id]) => listed.has(id) || !before.alerts.has(id));
  return alerts.reduce(withAlert, { ...board, alerts: new Map(kept) });
}

export function nameOf(device: Device): string {
  return device.person.name || `${device.name} (nobody assigned)`;
}

export function originOf(watched: Watched): Origin | null {
  return watched.latest?.origin ?? watched.device.origin;
}

/** The alerts that are not over: unanswered before answered, then gravest, then newest. */
export function activeAlerts(board: Board): Alert[] {
  return [...board.alerts.values()]
    .filter((alert) => alert.state !== "resolved")
    .sort(
      (a, b) =>
        STATE_ORDER[a.state] - STATE_ORDER[b.state] ||
        SEVERITY_ORDER[a.severity] - SEVERITY_ORDER[b.severity] ||
        Date.parse(b.opened_at) - Date.parse(a.opened_at),
    );
}

export function resolvedAlerts(board: Board): Alert[] {
  return [...board.alerts.values()]
    .filter((alert) => alert.state === "resolved")
    .sort((a, b) => Date.parse(b.opened_at) - Date.parse(a.opened_at));
}

/** Those with the gravest active alert first, then by name. */
export function peopleInOrder(board: Board): Watched[] {
  const noAlert = Object.keys(SEVERITY_ORDER).length;
  const ranks = new Map<string, number>();
  const rankOf = (id: string): number => ranks.get(id) ?? noAlert;
  for (const alert of activeAlerts(board)) {
    ranks.set(alert.device_id, Math.min(rankOf(alert.device_id), SEVERITY_ORDER[alert.severity]));
  }
  return [...board.devices.values()].sort(
    ({ device: a }, { device: b }) => rankOf(a.id) - rankOf(b.id) || nameOrder.compare(nameOf(a), nameOf(b)),
  );
}
