import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import { SPECTRUM_PER_MIN, spectrumOf } from "../../logic/filter";
import type { Trace } from "../../logic/waveform";
import { axis, type Paint, Plot, type PlotOptions } from "../../ui/Plot";

function options(paint: Paint): PlotOptions {
  return {
    padding: [8, 20, 0, 0],
    cursor: { show: false },
    scales: { x: { time: false, range: [0, SPECTRUM_PER_MIN[1]] }, y: { range: [-10, 80] } },
    axes: [axis(paint, { size: 28 }), axis(paint, { size: 40 })],
    series: [{}, { stroke: paint("--ink-of-line"), width: 1.6, points: { show: false } }],
  };
}

export function Spectrum({ chest, age }: { chest: Trace; age: string | null }): JSX.Element {
  const spectrum = useMemo(() => spectrumOf(chest), [chest]);
  return (
    <figure class="chart heart">
      <figcaption>
        <strong>Spectrum</strong> <span class="hint">dB over 1 µm, by cycles a minute</span>
        {age && <span class="key">Ended {age}</span>}
      </figcaption>
      {spectrum[0].length > 0 ? (
        <Plot
          label="Spectrum of the chest's movement"
          data={spectrum}
          options={options}
          look={`tall ${age ? "stale" : ""}`}
        />
      ) : (
        <p class="plot tall none">Needs a few seconds of waveform</p>
      )}
    </figure>
  );
}
