import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import type uPlot from "uplot";
import type { Watched } from "../../logic/board";
import { pulseOf } from "../../logic/filter";
import { type Trace, traceOf, WINDOW_S } from "../../logic/waveform";
import { type Paint, Plot, type PlotOptions } from "../../ui/Plot";

const PULSE_S = 12;

/** Movement from long before the device's reading is not drawn beside it. */
export function useChest({ pieces, latest }: Watched): Trace {
  const until = latest?.reading.time ?? "";
  return useMemo(() => traceOf(pieces, Date.parse(until)), [pieces, until]);
}

interface WaveProps {
  name: string;
  look: string;
  trace: Trace;
  seconds: number;
  /** Without a floor to the scale, noise would fill the chart and pass for life. */
  leastSpanMm: number;
  /** Why there is no trace, if there is none. */
  missing: string;
  age: string | null;
}

function Wave({ name, look, trace, seconds, leastSpanMm, missing, age }: WaveProps): JSX.Element {
  const samples = trace[1].filter(
    (value, index): value is number => value !== null && (trace[0][index] ?? 0) >= -seconds,
  );
  const spanMm = Math.max(...samples) - Math.min(...samples);
  function range(_plot: uPlot, lowMm: number, highMm: number): uPlot.Range.MinMax {
    const half = 0.55 * Math.max(highMm - lowMm, leastSpanMm);
    return [(lowMm + highMm) / 2 - half, (lowMm + highMm) / 2 + half];
  }
  const options = (paint: Paint): PlotOptions => ({
    pxAlign: false,
    cursor: { show: false },
    axes: [{ show: false }, { show: false }],
    scales: { x: { time: false, range: [-seconds, 0] }, y: { range } },
    series: [{}, { stroke: paint("--ink-of-line"), width: 1.75, points: { show: false } }],
  });
  return (
    <figure class={`wave ${look}`}>
      <figcaption>
        <strong>{name}</strong>{" "}
        {samples.length > 0 && <span class="hint">{spanMm.toFixed(spanMm < 1 ? 2 : 1)} mm</span>}
        <span class="key">{age ? `${seconds} s, ended ${age}` : `Last ${seconds} s`}</span>
      </figcaption>
      {samples.length > 0 ? (
        <Plot label={`${name} over ${seconds} seconds`} data={trace} options={options} look={age ? "stale" : ""} />
      ) : (
        <p class="plot none">{missing}</p>
      )}
    </figure>
  );
}

interface Props {
  watched: Watched;
  chest: Trace;
  age: string | null;
}

export function ChestWave({ watched, chest, age, name = "Chest movement" }: Props & { name?: string }): JSX.Element {
  const missing = watched.device.health?.sends_phase === false ? "This device sends rates alone" : "No waveform";
  return (
    <Wave name={name} look="breath" trace={chest} seconds={WINDOW_S} leastSpanMm={1} missing={missing} age={age} />
  );
}

/** Filtered noise looks like a pulse, so it is drawn only while the edge has found one. */
export function PulseWave({ watched, chest, age }: Props): JSX.Element {
  const found = watched.latest?.reading.hr_bpm !== undefined;
  const pulse = useMemo((): Trace => (found ? pulseOf(chest) : [[], []]), [chest, found]);
  return (
    <Wave
      name="Pulse wave"
      look="heart"
      trace={pulse}
      seconds={PULSE_S}
      leastSpanMm={0.05}
      missing={found ? "No waveform" : "Drawn only with a heart rate"}
      age={age}
    />
  );
}
