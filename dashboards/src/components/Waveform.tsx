import type { JSX } from "preact";
import { useEffect, useMemo, useRef } from "preact/hooks";
import uPlot from "uplot";
import type { Piece } from "../types";
import { type Trace, traceOf, WINDOW_S } from "../waveform";

/** Without a floor to the scale, the noise of a still chest would fill the chart and pass for breathing. */
const LEAST_SPAN_MM = 1;

function heightRange(_plot: uPlot, lowMm: number, highMm: number): uPlot.Range.MinMax {
  const middle = (lowMm + highMm) / 2;
  const half = 0.55 * Math.max(highMm - lowMm, LEAST_SPAN_MM);
  return [middle - half, middle + half];
}

function newPlot(host: HTMLElement): uPlot {
  const options: uPlot.Options = {
    width: host.clientWidth,
    height: host.clientHeight,
    pxAlign: false,
    legend: { show: false },
    cursor: { show: false },
    axes: [{ show: false }, { show: false }],
    scales: { x: { time: false, range: [-WINDOW_S, 0] }, y: { range: heightRange } },
    series: [{}, { stroke: (): string => getComputedStyle(host).color, width: 1.75, points: { show: false } }],
  };
  return new uPlot(options, [[], []], host);
}

function Plot({ trace, live }: { trace: Trace; live: boolean }): JSX.Element {
  const host = useRef<HTMLDivElement>(null);
  const plot = useRef<uPlot | null>(null);

  useEffect(() => {
    const element = host.current;
    if (!element) {
      return undefined;
    }
    const chart = newPlot(element);
    plot.current = chart;
    const resized = new ResizeObserver(() =>
      chart.setSize({ width: element.clientWidth, height: element.clientHeight }),
    );
    resized.observe(element);
    const theme = matchMedia("(prefers-color-scheme: dark)");
    const repaint = (): void => chart.redraw();
    theme.addEventListener("change", repaint);
    return (): void => {
      theme.removeEventListener("change", repaint);
      resized.disconnect();
      chart.destroy();
    };
  }, []);

  // `live` changes the colour, which a canvas takes only by drawing again
  useEffect(() => plot.current?.setData(trace), [trace, live]);

  return <div class="plot" ref={host} role="img" aria-label={`Chest movement over ${WINDOW_S} seconds`} />;
}

function spanMm([, values]: Trace): number {
  const samples = values.filter((value) => value !== null);
  return Math.max(...samples) - Math.min(...samples);
}

interface Props {
  pieces: readonly Piece[];
  /** The time of the card's reading. Movement from long before it is not drawn beside it. */
  untilMs: number;
  age: string | null;
}

export function Waveform({ pieces, untilMs, age }: Props): JSX.Element {
  const trace = useMemo(() => traceOf(pieces, untilMs), [pieces, untilMs]);
  const span = useMemo(() => spanMm(trace), [trace]);
  const drawn = trace[0].length > 0;
  return (
    <figure class="waveform">
      {drawn ? <Plot trace={trace} live={!age} /> : <p class="plot none">No waveform</p>}
      <figcaption>
        <span>Chest movement{drawn && `, ${span.toFixed(1)} mm`}</span>
        <span>{age ? `${WINDOW_S} s, ended ${age}` : `Last ${WINDOW_S} s`}</span>
      </figcaption>
    </figure>
  );
}
