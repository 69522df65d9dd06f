import type { JSX } from "preact";
import { useMemo, useState } from "preact/hooks";
import type { Setting } from "../../api/live";
import type { History, Spread } from "../../api/past";
import { linesOf, presentPercent, spreadOf } from "../../logic/history";
import { useIsFamily } from "../../shell/session";
import { Table } from "../../ui/Table";
import { type Frame, type Measure, spreadWords, TimeChart } from "./TimeChart";

/** A shorter wait for the next breath is ordinary. */
const NOTABLE_PAUSE_S = 10;

function measuresOf({ usual, buckets }: History, setting: Setting, plain: boolean): Measure[] {
  type Value = Spread | undefined;
  const measures: (Measure | false)[] = [
    { name: "Heart rate", unit: "bpm", look: "heart", leastSpan: 20, usual: usual.hr_bpm, of: (b): Value => b.hr_bpm },
    {
      name: "Breathing",
      unit: "/min",
      look: "breath",
      leastSpan: 8,
      usual: usual.rr_per_min,
      of: (b): Value => b.rr_per_min,
    },
    !plain &&
      buckets.some((b) => (b.longest_pause_s ?? 0) >= NOTABLE_PAUSE_S) && {
        name: "Longest pause in breathing",
        unit: "s",
        look: "breath",
        leastSpan: 40,
        bars: true,
        filled: true,
        of: (b): Value => spreadOf(b.longest_pause_s),
      },
    !plain &&
      buckets.some((b) => b.rmssd_ms !== undefined) && {
        name: "Heart-rate variability (RMSSD)",
        unit: "ms",
        look: "heart",
        leastSpan: 30,
        of: (b): Value => spreadOf(b.rmssd_ms),
      },
    {
      name: setting === "home" ? "In bed" : "At the wheel",
      unit: "% of the time",
      look: "presence",
      leastSpan: 100,
      filled: true,
      of: (b): Value => spreadOf(presentPercent(b)),
    },
  ];
  return measures.filter((measure) => measure !== false);
}

function Figures({ history, zone, measures }: Frame & { measures: readonly Measure[] }): JSX.Element {
  const [open, setOpen] = useState(false);
  return (
    <details onToggle={(event): void => setOpen(event.currentTarget.open)}>
      <summary>The same as a table</summary>
      {open && (
        <Table
          head={["From", ...measures.map(({ name }) => name)]}
          rows={history.buckets.toReversed().map((bucket) => ({
            key: bucket.time,
            cells: [
              zone.dateAndClock(bucket.time, "seconds"),
              ...measures.map(({ of, unit }) => spreadWords(of(bucket), unit)),
            ],
          }))}
          empty="No readings."
        />
      )}
    </details>
  );
}

export function Charts({ setting, ...frame }: Frame & { setting: Setting }): JSX.Element {
  const { history } = frame;
  const lines = useMemo(() => linesOf(history), [history]);
  const measures = measuresOf(history, setting, useIsFamily());
  return history.buckets.length === 0 ? (
    <p class="nothing">No readings in this time.</p>
  ) : (
    <div class="charts panel">
      {measures.map((measure) => (
        <TimeChart key={measure.name} {...frame} measure={measure} lines={lines} />
      ))}
      <Figures {...frame} measures={measures} />
    </div>
  );
}
