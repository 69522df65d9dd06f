// Times by the clock of a site, whatever the browser's zone.

export const MINUTE_MS = 60_000;
export const HOUR_MS = 60 * MINUTE_MS;
export const DAY_MS = 24 * HOUR_MS;

/** RFC 3339, or milliseconds. */
type Instant = string | number;

const CLOCK = { hour: "2-digit", minute: "2-digit", hourCycle: "h23" } as const;
const STYLES = {
  clock: CLOCK,
  seconds: { ...CLOCK, second: "2-digit" },
  day: { weekday: "short", day: "numeric", month: "short" },
  date: { day: "numeric", month: "short", year: "numeric" },
  dayOfMonth: { day: "numeric", month: "short" },
  month: { month: "short" },
  year: { year: "numeric" },
  offset: { timeZoneName: "longOffset" },
} as const;

export function iso(ms: number): string {
  return new Date(ms).toISOString();
}

export class Zone {
  /** A format is slow to make. */
  private readonly formats = new Map<string, Intl.DateTimeFormat>();
  readonly name: string;

  /** A zone that this browser does not know becomes UTC, and is named so. */
  constructor(name: string) {
    try {
      new Intl.DateTimeFormat("en-GB", { timeZone: name });
      this.name = name;
    } catch {
      this.name = "UTC";
    }
  }

  format(at: Instant, style: keyof typeof STYLES): string {
    const format =
      this.formats.get(style) ?? new Intl.DateTimeFormat("en-GB", { ...STYLES[style], timeZone: this.name });
    this.formats.set(style, format);
    return format.format(new Date(at)).replace(",", "");
  }

  /** In the hour that comes twice, it says which. */
  clock(at: Instant, style: "clock" | "seconds" = "clock"): string {
    const ms = new Date(at).getTime();
    const [first, second] = this.instantsOf(this.wallMs(ms));
    const which = second === undefined ? "" : ` (${ms === first ? "before" : "after"} the clock change)`;
    return this.format(ms, style) + which;
  }

  dayAndClock(at: Instant): string {
    return `${this.format(at, "day")}, ${this.clock(at)}`;
  }

  dateAndClock(at: Instant, style: "clock" | "seconds" = "clock"): string {
    return `${this.format(at, "date")}, ${this.clock(at, style)}`;
  }

  /** What the site's clock shows, as if it were UTC. */
  wallMs(ms: number): number {
    const [, sign, hours = 0, minutes = 0] = /([+\-−])(\d\d):(\d\d)/.exec(this.format(ms, "offset")) ?? [];
    return ms + (sign === "+" ? 1 : -1) * (Number(hours) * HOUR_MS + Number(minutes) * MINUTE_MS);
  }

  /** When the clock shows that: never if a change skips it, and twice if one repeats it. */
  instantsOf(wallMs: number): number[] {
    const candidates = [wallMs - DAY_MS, wallMs + DAY_MS].map((near) => wallMs - (this.wallMs(near) - near));
    return [...new Set(candidates)].filter((ms) => this.wallMs(ms) === wallMs);
  }

  /** The value of a `datetime-local` field. */
  toField(ms: number): string {
    return iso(this.wallMs(ms)).slice(0, 16);
  }

  fromField(text: string): string {
    const [ms] = this.instantsOf(Date.parse(`${text}Z`));
    if (ms === undefined) {
      throw new Error(`The clocks of ${this.name} skip ${text.replace("T", " ")}. Choose another time.`);
    }
    return iso(ms);
  }
}

/** Moves a date such as 2026-03-01. */
export function addDays(date: string, days: number): string {
  return iso(Date.parse(date) + days * DAY_MS).slice(0, 10);
}
