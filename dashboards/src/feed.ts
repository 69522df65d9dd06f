import {
  type Answer,
  answer,
  chooseModel,
  EVENTS_URL,
  getWaveform,
  listAlerts,
  listDevices,
  listModels,
  Unauthorised,
} from "./api";
import {
  type Board,
  EMPTY_BOARD,
  withAlert,
  withAlertList,
  withData,
  withDevices,
  withModel,
  withPieces,
} from "./board";
import { type Beat, elapsedMs, type LocalTime, localTime, serverNowMs } from "./clock";
import type { Alert, DataEvent, ModelEvent } from "./types";
import { WINDOW_S } from "./waveform";

/** The server beats every 2 s. A stream that misses three beats is dead, even if no error says so. */
const SILENT_MS = 7000;
const RETRY_MS = 2000;
/** Lists are fetched again now and then: no event tells of a new device. */
const REFRESH_MS = 30_000;

export interface View {
  board: Board;
  /** The names of the models that can be chosen. */
  models: readonly string[];
  nowMs: number;
  connection: "connecting" | "live" | "lost";
}

/** Keeps a board in step with the server, and mends a broken connection. It acts only when ticked. */
export class Feed {
  private board = EMPTY_BOARD;
  private models: readonly string[] = [];
  private connection: View["connection"] = "connecting";
  private beat: Beat = { serverMs: Date.now(), at: localTime() };
  private stream: EventSource | null = null;
  /** When the stream last opened, beat or broke. */
  private lastSign = localTime();
  /** When the lists were last asked for; null when they are due. */
  private lastRefresh: LocalTime | null = null;
  private refreshing = false;
  private streamHasBeaten = false;
  /** The devices whose stored waveform was fetched since the stream opened. */
  private readonly backfilled = new Set<string>();

  constructor(
    private readonly seesVitals: boolean,
    private readonly onLoggedOut: () => void,
  ) {}

  open(): void {
    const stream = new EventSource(EVENTS_URL);
    stream.addEventListener("heartbeat", (event) => this.onHeartbeat(JSON.parse(event.data).now));
    stream.addEventListener("data", (event) => this.onData(JSON.parse(event.data)));
    stream.addEventListener("model", (event) => this.onModel(JSON.parse(event.data)));
    stream.addEventListener("alert", (event) => this.onAlert(JSON.parse(event.data)));
    stream.addEventListener("error", () => {
      this.lose();
      // An EventSource hides the status, so ask whether it was the login that ended.
      listDevices().catch((error) => error instanceof Unauthorised && this.onLoggedOut());
    });
    this.stream = stream;
    this.lastSign = localTime();
    this.lastRefresh = null;
    this.backfilled.clear();
  }

  close(): void {
    this.stream?.close();
    this.stream = null;
    this.streamHasBeaten = false;
  }

  /** Does what is due, and gives what to show. */
  tick(): View {
    const now = localTime();
    const quietMs = elapsedMs(this.lastSign, now);
    if (this.stream && quietMs > SILENT_MS) {
      this.lose();
    } else if (!this.stream && quietMs > RETRY_MS) {
      this.open();
    }
    this.refreshIfDue();
    return { board: this.board, models: this.models, nowMs: serverNowMs(this.beat, now), connection: this.connection };
  }

  refreshSoon(): void {
    this.lastRefresh = null;
  }

  async chooseModel(deviceId: string, model: string): Promise<void> {
    const device = await chooseModel(deviceId, model);
    this.board = withModel(this.board, deviceId, device.model);
  }

  async answer(alert: Alert, given: Answer): Promise<void> {
    this.onAlert(await answer(alert.id, given));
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
    if (!this.board.devices.has(event.device_id)) {
      this.refreshSoon();
    }
    this.board = withData(this.board, event, serverNowMs(this.beat, localTime()));
  }

  private onModel(event: ModelEvent): void {
    this.board = withModel(this.board, event.device_id, event.model);
  }

  private onAlert(alert: Alert): void {
    this.board = withAlert(this.board, alert);
  }

  /** Lists are fetched only while the stream runs, so that nothing falls between the two. */
  private refreshIfDue(): void {
    const due = !this.lastRefresh || elapsedMs(this.lastRefresh, localTime()) > REFRESH_MS;
    if (due && this.streamHasBeaten && !this.refreshing) {
      void this.refresh();
    }
  }

  private async refresh(): Promise<void> {
    const { board: before, stream } = this;
    this.refreshing = true;
    this.lastRefresh = localTime();
    try {
      const [devices, alerts, models] = await Promise.all([listDevices(), listAlerts(), listModels()]);
      this.models = models;
      this.board = withAlertList(withDevices(this.board, devices), before, alerts);
      if (stream === this.stream) {
        this.connection = "live";
        void this.backfill();
      }
    } catch (error) {
      this.lose();
      if (error instanceof Unauthorised) {
        this.onLoggedOut();
      }
    } finally {
      this.refreshing = false;
    }
  }

  /** One request at a time, to leave the browser's few connections free. */
  private async backfill(): Promise<void> {
    for (const id of this.board.devices.keys()) {
      if (this.seesVitals && this.stream && !this.backfilled.has(id)) {
        this.backfilled.add(id);
        try {
          const pieces = await getWaveform(id, WINDOW_S);
          this.board = withPieces(this.board, id, pieces);
        } catch {
          this.backfilled.delete(id); // the next refresh tries again
        }
      }
    }
  }
}
