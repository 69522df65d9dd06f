import type { JSX } from "preact";
import { useMemo, useRef, useState } from "preact/hooks";
import uPlot from "uplot";
import type { Band, Bucket, History, Spread } from "../../api/past";
import type { Lines } from "../../logic/history";
import { timeTicks } from "../../logic/ticks";
import type { Zone } from "../../logic/zone";
import { axis, type Paint, Plot, type PlotOptions } from "../../ui/Plot";

const TICK_WIDTH_PX = 75;

/** One quantity of a history. */
export interface Measure {
  name: string;
  unit: string;
  look: string;
  of: (bucket: Bucket) => Spread | undefined;
  /** The scale is never narrower, so that a calm stretch looks calm. */
  leastSpan: number;
  /** It is drawn as an area over 0. */
  filled?: boolean;
  /** It is drawn as a bar for each event. */
  bars?: boolean;
  usual?: Band;
}

export interface Frame {
  history: History;
  zone: Zone;
  markMs?: number;
  onZoom?: (fromMs: number, toMs: number) => void;
}

type Props = Frame & { measure: Measure; lines: Lines };

function heightOf(
  { leastSpan, filled, usual }: Measure,
  lowest: number | null,
  highest: number | null,
): uPlot.Range.MinMax {
  const known = [lowest, highest, usual?.low, usual?.high].filter((value) => typeof value === "number");
  const [low, high] = known.length > 0 ? [Math.min(...known), Math.max(...known)] : [0, 0];
  const half = 0.55 * Math.max(high - low, leastSpan);
  return filled ? [0, Math.max(high, leastSpan)] : [Math.max(0, (low + high) / 2 - half), (low + high) / 2 + half];
}

/** A value between two gaps has no line, so it needs a dot. */
function lonePoints(plot: uPlot, series: number): number[] {
  const values = Array.from<number | null | undefined>(plot.data[series] ?? []);
  return values.flatMap((value, index) =>
    value != null && values[index - 1] == null && values[index + 1] == null ? [index] : [],
  );
}

function drawBackdrop(plot: uPlot, { measure: { usual }, markMs }: Props, paint: Paint): void {
  const { ctx, bbox } = plot;
  ctx.save();
  if (usual) {
    const top = plot.valToPos(usual.high, "y", true);
    ctx.fillStyle = paint("--usual")();
    ctx.fillRect(bbox.left, top, bbox.width, plot.valToPos(usual.low, "y", true) - top);
  }
  const markX = markMs === undefined ? -1 : plot.valToPos(markMs, "x", true);
  if (markX >= bbox.left && markX <= bbox.left + bbox.width) {
    ctx.strokeStyle = paint("--ink")();
    ctx.lineWidth = 1.5 * devicePixelRatio;
    ctx.setLineDash([4 * devicePixelRatio]);
    ctx.beginPath();
    ctx.moveTo(markX, bbox.top);
    ctx.lineTo(markX, bbox.top + bbox.height);
    ctx.stroke();
  }
  ctx.restore();
}

function optionsOf(now: () => Props, point: (index: number | null) => void, paint: Paint): PlotOptions {
  const span = (): [number, number] => [Date.parse(now().history.from), Date.parse(now().history.to)];
  const ticks = (plot: uPlot): ReturnType<typeof timeTicks> =>
    timeTicks(...span(), Math.max(4.5, plot.width / TICK_WIDTH_PX - 1), now().zone);
  const edge = { stroke: "transparent", points: { show: false } };
  const { filled, bars } = now().measure;
  function zoom(plot: uPlot): void {
    const { left, width } = plot.select;
    plot.setSelect({ left: 0, top: 0, width: 0, height: 0 }, false);
    if (width > 8) {
      now().onZoom?.(plot.posToVal(left, "x"), plot.posToVal(left + width, "x"));
    }
  }
  return {
    padding: [8, 24, 0, 0],
    cursor: { y: false, points: { show: false }, drag: { x: now().onZoom !== undefined, setScale: false } },
    scales: {
      x: { time: false, range: span },
      y: { range: (_, low, high): uPlot.Range.MinMax => heightOf(now().measure, low, high) },
    },
    axes: [
      axis(paint, {
        size: 28,
        splits: (plot): number[] => ticks(plot).map(({ ms }) => ms),
        values: (plot): string[] => ticks(plot).map(({ label }) => label),
      }),
      axis(paint, { size: 40, space: 26, incrs: [1, 2, 5, 10, 20, 50, 100, 200, 500] }),
    ],
    series: [
      {},
      {
        stroke: paint("--ink-of-line"),
        fill: filled ? paint("--spread") : undefined,
        width: 1.6,
        points: { show: false, size: 4, fill: paint("--ink-of-line"), filter: bars ? undefined : lonePoints },
        ...(bars && { paths: uPlot.paths.bars?.({ size: [0.8, 6, 3] }), fill: paint("--ink-of-line"), width: 0 }),
      },
      edge,
      edge,
    ],
    bands: [{ series: [2, 3], fill: paint("--spread") }],
    hooks: {
      drawAxes: [(plot): void => drawBackdrop(plot, now(), paint)],
      setCursor: [(plot): void => point(plot.cursor.idx ?? null)],
      setSelect: [zoom],
    },
  };
}

export function spreadWords(spread: Spread | undefined, unit: string): string {
  if (!spread) {
    return "No reading";
  }
  const [mean, low, high] = [spread.mean, spread.low, spread.high].map(Math.round);
  return `${mean} ${unit}${low === high ? "" : ` (${low} to ${high})`}`;
}

export function bandWords(band: Band): string {
  return `${Math.round(band.low)} to ${Math.round(band.high)}`;
}

export function TimeChart(props: Props): JSX.Element {
  const { measure, lines, zone, history } = props;
  const latest = useRef(props);
  latest.current = props;
  const [pointed, point] = useState<number | null>(null);
  const data = useMemo((): uPlot.AlignedData => {
    const spreads = lines.buckets.map((bucket) => (bucket ? measure.of(bucket) : undefined));
    return [
      lines.timesMs,
      ...(["mean", "high", "low"] as const).map((part) => spreads.map((spread) => spread?.[part] ?? null)),
    ];
  }, [lines]);
  const bucket = pointed === null ? null : lines.buckets[pointed];
  const when =
    bucket &&
    `${zone.format(bucket.time, "day")}, ${zone.clock(bucket.time, history.step_s < 60 ? "seconds" : "clock")}`;
  const options = (paint: Paint): PlotOptions => optionsOf(() => latest.current, point, paint);
  return (
    <figure class={`chart ${measure.look}`}>
      <figcaption>
        <strong>{measure.name}</strong> <span class="hint">{measure.unit}</span>
        {bucket ? (
          <span class="key">
            {when}: {spreadWords(measure.of(bucket), measure.unit)}
          </span>
        ) : (
          measure.usual && <span class="key usual">Usual: {bandWords(measure.usual)}</span>
        )}
      </figcaption>
      <Plot label={`${measure.name} over time`} data={data} options={options} look={measure.filled ? "low" : "tall"} />
    </figure>
  );
}
