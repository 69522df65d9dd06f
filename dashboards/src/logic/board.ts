// All that the page knows, and how news changes it. Lists and events race each
// other, so every change keeps whichever side is newer.

import type { Alert, DataEvent, Device, ModelStatus, Origin, Person, Piece, Reading, Signal } from "../api/live";
import { mergePieces } from "./waveform";
import { STALE_MS } from "./words";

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
  /** What the radar saw last, while someone looks at that, and when it arrived. */
  signal?: Signal & { atMs: number };
}

export interface Board {
  devices: ReadonlyMap<string, Watched>;
  people: readonly Person[];
  alerts: ReadonlyMap<string, Alert>;
}

export const EMPTY_BOARD: Board = { devices: new Map(), people: [], alerts: new Map() };

const STATE_ORDER = { open: 0, acknowledged: 1, resolved: 2 };
const SEVERITY_ORDER = { critical: 0, warning: 1, info: 2 };

function withReading(watched: Watched, reading: Reading, origin: Origin | null, arrivedMs: number): Watched {
  const { latest, pieces } = watched;
  const atMs = Math.min(Date.parse(reading.time), arrivedMs);
  if (latest && (latest.atMs > atMs || latest.reading.time === reading.time)) {
    return watched;
  }
  // A card has one label, so its waveform must not mix origins.
  return { ...watched, latest: { reading, origin, atMs }, pieces: latest && latest.origin !== origin ? [] : pieces };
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

function withEvent(watched: Watched, event: DataEvent, nowMs: number): Watched {
  const heard = (event.readings ?? []).reduce(
    (known, reading) => withReading(known, reading, event.origin, nowMs),
    watched,
  );
  const sameOrigin = !heard.latest || heard.latest.origin === event.origin;
  return sameOrigin ? { ...heard, pieces: mergePieces(heard.pieces, event.waveform ?? []) } : heard;
}

/** Takes many events at once, since a large site sends hundreds a second. */
export function withData(board: Board, events: readonly DataEvent[], nowMs: number): Board {
  const devices = new Map(board.devices);
  for (const event of events) {
    const watched = devices.get(event.device_id);
    if (watched) {
      devices.set(event.device_id, withEvent(watched, event, nowMs));
    }
  }
  return { ...board, devices };
}

export function withSignal(board: Board, deviceId: string, signal: Signal, nowMs: number): Board {
  return withWatched(board, deviceId, (watched) => ({ ...watched, signal: { ...signal, atMs: nowMs } }));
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

/** A person's device. Of several, one that sees them now. */
export function deviceOf(board: Board, personId: string, nowMs: number): Watched | undefined {
  const own = [...board.devices.values()].filter(({ device }) => device.person.id === personId);
  const live = own.filter(({ latest }) => latest && nowMs - latest.atMs <= STALE_MS);
  return live.find(({ latest }) => !["absent", "fault"].includes(latest?.reading.state ?? "")) ?? live[0] ?? own[0];
}
