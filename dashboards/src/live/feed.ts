import { get, path, send, Unauthorised, urlOf } from "../api/client";
import type { Alert, Answer, DataEvent, Device, ModelEvent, Person, Piece, SignalEvent } from "../api/live";
import {
  type Board,
  EMPTY_BOARD,
  withAlert,
  withAlertList,
  withData,
  withDevices,
  withModel,
  withPieces,
  withSignal,
} from "../logic/board";
import { type Beat, elapsedMs, type LocalTime, localTime, serverNowMs } from "../logic/clock";
import type { Moment } from "../logic/glance";
import { WINDOW_S } from "../logic/waveform";

/** The server beats every 2 s. A stream that misses three beats is dead, even if no error says so. */
const SILENT_MS = 7000;
const RETRY_MS = 2000;
/** Lists are fetched again now and then: no event tells of a new device, its health or its trip. */
const REFRESH_MS = 15_000;
/** A hidden tab is seldom ticked. */
const MOST_WAITING_EVENTS = 1000;

export interface View extends Moment {
  board: Board;
  /** Whether the lists have ever come. */
  loaded: boolean;
}

export interface Listener {
  /** Something that cannot wait for the next tick. */
  onUrgent: () => void;
  onLoggedOut: () => void;
}

/** Keeps a board in step with the server, and mends a broken connection. It acts only when ticked. */
export class Feed {
  private board = EMPTY_BOARD;
  private loaded = false;
  private waiting: DataEvent[] = [];
  private connection: View["connection"] = "connecting";
  private beat: Beat = { serverMs: Date.now(), at: localTime() };
  private stream: EventSource | null = null;
  /** When the stream last opened, beat or broke. */
  private lastSign = localTime();
  /** When the lists were last asked for; null when they are due. */
  private lastRefresh: LocalTime | null = null;
  private refreshing = false;
  private streamHasBeaten = false;
  /** The one device whose waveform, model and signal are streamed. */
  private detailed: string | null = null;
  private backfilled = false;

  constructor(
    private readonly seesVitals: boolean,
    private readonly listener: Listener,
  ) {}

  open(): void {
    this.lastSign = localTime();
    this.connect();
  }

  close(): void {
    this.stream?.close();
    this.stream = null;
    this.streamHasBeaten = false;
  }

  /** Does what is due, and gives what to show. */
  tick(): View {
    const quietMs = elapsedMs(this.lastSign, localTime());
    if (this.stream && quietMs > SILENT_MS) {
      this.lose();
    } else if (!this.stream && quietMs > RETRY_MS) {
      this.open();
    }
    this.refreshIfDue();
    this.takeWaiting();
    return { board: this.board, nowMs: this.nowMs(), connection: this.connection, loaded: this.loaded };
  }

  /** The server's time. */
  nowMs(): number {
    return serverNowMs(this.beat, localTime());
  }

  refreshSoon(): void {
    this.lastRefresh = null;
  }

  /** The watchdog runs on, so that moving between pages cannot hide a dead connection. */
  showDetail(deviceId: string | null): void {
    this.detailed = deviceId;
    if (this.stream) {
      this.connect();
    }
  }

  async answer(alert: Alert, { action, ...body }: Answer): Promise<void> {
    this.onAlert(await send("POST", path`alerts/${alert.id}/${action}`, body));
  }

  private connect(): void {
    this.close();
    const stream = new EventSource(urlOf(path`events?detail=${this.detailed ?? "none"}`));
    const on = <T>(name: string, handle: (data: T) => void): void =>
      stream.addEventListener(name, (event) => handle(JSON.parse(event.data)));
    on("heartbeat", ({ now }: { now: string }) => this.onHeartbeat(now));
    on("data", (event: DataEvent) => this.onData(event));
    on("alert", (alert: Alert) => this.onAlert(alert));
    on("model", (event: ModelEvent) => {
      this.board = withModel(this.board, event.device_id, event.model);
    });
    on("signal", (event: SignalEvent) => {
      this.board = withSignal(this.board, event.device_id, event.signal, this.nowMs());
    });
    stream.addEventListener("error", () => {
      this.lose();
      // An EventSource hides the status, so ask whether it was the login that ended.
      get("session").catch((error) => error instanceof Unauthorised && this.listener.onLoggedOut());
    });
    this.stream = stream;
    this.lastRefresh = null;
    this.backfilled = false;
  }

  private lose(): void {
    this.close();
    this.connection = "lost";
    this.lastSign = localTime();
  }

  private onHeartbeat(now: string): void {
    this.lastSign = localTime();
    this.beat = { serverMs: Date.parse(now), at: this.lastSign };
    this.streamHasBeaten = true;
    this.refreshIfDue();
  }

  private onData(event: DataEvent): void {
    if (!this.board.devices.get(event.device_id)?.device.last_seen) {
      this.refreshSoon();
    }
    if (this.waiting.push(event) >= MOST_WAITING_EVENTS) {
      this.takeWaiting();
    }
  }

  private takeWaiting(): void {
    if (this.waiting.length > 0) {
      this.board = withData(this.board, this.waiting, this.nowMs());
      this.waiting = [];
    }
  }

  private onAlert(alert: Alert): void {
    this.board = withAlert(this.board, alert);
    this.listener.onUrgent();
  }

  /** Lists are fetched only while the stream runs, so that nothing falls between the two. */
  private refreshIfDue(): void {
    const due = !this.lastRefresh || elapsedMs(this.lastRefresh, localTime()) > REFRESH_MS;
    if (due && this.streamHasBeaten && !this.refreshing) {
      void this.refresh();
    }
  }

  private async refresh(): Promise<void> {
    this.takeWaiting();
    const { board: before, stream } = this;
    this.refreshing = true;
    this.lastRefresh = localTime();
    try {
      const [{ devices }, { people }, { alerts }] = await Promise.all([
        get<{ devices: Device[] }>("devices"),
        get<{ people: Person[] }>("people"),
        get<{ alerts: Alert[] }>("alerts?state=active"),
      ]);
      this.board = withAlertList({ ...withDevices(this.board, devices), people }, before, alerts);
      this.loaded = true;
      if (stream === this.stream) {
        this.connection = "live";
        void this.backfill();
      }
      this.listener.onUrgent();
    } catch (error) {
      this.lose();
      if (error instanceof Unauthorised) {
        this.listener.onLoggedOut();
      }
    } finally {
      this.refreshing = false;
    }
  }

  private async backfill(): Promise<void> {
    const id = this.detailed;
    if (id && this.seesVitals && !this.backfilled) {
      this.backfilled = true;
      try {
        const { pieces } = await get<{ pieces: Piece[] }>(path`devices/${id}/waveform?seconds=${WINDOW_S}`);
        this.board = withPieces(this.board, id, pieces);
      } catch {
        this.backfilled = false; // the next refresh tries again
      }
    }
  }
}
