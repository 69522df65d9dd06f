// All that the page knows, and how news changes it. Lists and events race each
// other, so every change keeps whichever side is newer.

import type { Alert, DataEvent, Device, Origin, Piece, Reading } from "./types";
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

function newer(known: Latest | null, reading: Reading, origin: Origin | null, arrivedMs: number): Latest {
  const atMs = Math.min(Date.parse(reading.time), arrivedMs);
  return known && (known.atMs > atMs || known.reading.time === reading.time) ? known : { reading, origin, atMs };
}

function withWatched(board: Board, id: string, change: (watched: Watched) => Watched): Board {
  const watched = board.devices.get(id);
  return watched ? { ...board, devices: new Map(board.devices).set(id, change(watched)) } : board;
}

export function withDevices(board: Board, devices: readonly Device[]): Board {
  const entries = devices.map((device): [string, Watched] => {
    const { latest = null, pieces = [] } = board.devices.get(device.id) ?? {};
    const arrivedMs = device.last_seen ? Date.parse(device.last_seen) : Number.POSITIVE_INFINITY;
    const newest = device.latest ? newer(latest, device.latest, device.origin, arrivedMs) : latest;
    return [device.id, { device, latest: newest, pieces }];
  });
  return { ...board, devices: new Map(entries) };
}

export function withData(board: Board, event: DataEvent, nowMs: number): Board {
  return withWatched(board, event.device_id, ({ device, latest, pieces }) => ({
    device,
    latest: (event.readings ?? []).reduce((known, reading) => newer(known, reading, event.origin, nowMs), latest),
    pieces: mergePieces(pieces, event.waveform ?? []),
  }));
}

export function withPieces(board: Board, deviceId: string, pieces: readonly Piece[]): Board {
  return withWatched(board, deviceId, (watched) => ({ ...watched, pieces: mergePieces(watched.pieces, pieces) }));
}

export function withAlert(board: Board, alert: Alert): Board {
  const known = board.alerts.get(alert.id);
  if (known && STATE_ORDER[known.state] > STATE_ORDER[alert.state]) {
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

/** Those with an active alert first, then by name. */
export function peopleInOrder(board: Board): Watched[] {
  const alerted = new Set(activeAlerts(board).map((alert) => alert.device_id));
  return [...board.devices.values()].sort(
    ({ device: a }, { device: b }) =>
      Number(alerted.has(b.id)) - Number(alerted.has(a.id)) || nameOrder.compare(a.person.name, b.person.name),
  );
}
