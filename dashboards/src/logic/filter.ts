// Filters for drawing alone. No number on the page comes from them.

import type { Trace } from "./waveform";

/** The two sections of a fourth-order Butterworth filter. */
const BUTTERWORTH_Q = [0.5412, 1.3066];
const PULSE_BAND_HZ = [0.75, 4] as const;
/** The filter rings for this long at each end of a stretch. */
const RINGING_S = 1;

function section(samples: number[], pass: "high" | "low", cyclesPerSample: number, q: number): number[] {
  const cosine = Math.cos(2 * Math.PI * cyclesPerSample);
  const alpha = Math.sin(2 * Math.PI * cyclesPerSample) / (2 * q);
  const [outer, middle] = pass === "high" ? [(1 + cosine) / 2, -1 - cosine] : [(1 - cosine) / 2, 1 - cosine];
  let [x1, x2, y1, y2] = [0, 0, 0, 0];
  return samples.map((x) => {
    const y = (outer * (x + x2) + middle * x1 + 2 * cosine * y1 - (1 - alpha) * y2) / (1 + alpha);
    [x1, x2, y1, y2] = [x, x1, y, y1];
    return y;
  });
}

/** Runs both ways, so that no beat is shifted, on a stretch that is mirrored at its ends. */
function pulseBand(samples: number[], rateHz: number): number[] {
  const [first = 0, last = 0] = [samples[0], samples.at(-1)];
  const mirror = samples.toReversed();
  let padded = [...mirror.map((x) => 2 * first - x), ...samples, ...mirror.map((x) => 2 * last - x)];
  for (const q of BUTTERWORTH_Q.flatMap((each) => [each, each])) {
    const high = section(padded, "high", PULSE_BAND_HZ[0] / rateHz, q);
    padded = section(high, "low", Math.min(PULSE_BAND_HZ[1] / rateHz, 0.45), q).reverse();
  }
  return padded.slice(samples.length, 2 * samples.length);
}

/** The unbroken stretches of a trace. */
function stretchesOf([seconds, values]: Trace): { seconds: number[]; samples: number[]; rateHz: number }[] {
  const ends = [...values.flatMap((value, index) => (value === null ? [index] : [])), values.length];
  return ends.map((end, nth) => {
    const start = (ends[nth - 1] ?? -1) + 1;
    const times = seconds.slice(start, end);
    const samples = values.slice(start, end).filter((value) => value !== null);
    return { seconds: times, samples, rateHz: (times.length - 1) / ((times.at(-1) ?? 0) - (times[0] ?? 0)) };
  });
}

/** The chest's movement without the breathing. */
export function pulseOf(chest: Trace): Trace {
  const stretches = stretchesOf(chest).filter(({ rateHz }) => rateHz > 4 * PULSE_BAND_HZ[0]);
  const values = stretches.flatMap(({ samples, rateHz }) =>
    pulseBand(samples, rateHz).map((value, index) =>
      Math.min(index, samples.length - index) < RINGING_S * rateHz ? null : value,
    ),
  );
  return [stretches.flatMap(({ seconds }) => seconds), values];
}

export const SPECTRUM_PER_MIN = [4, 240] as const;
const LEAST_SPECTRUM_S = 8;

/** Cycles a minute, and the amplitude in decibels over 1 µm, of the newest stretch under a Hann window. */
export function spectrumOf(chest: Trace): Trace {
  const { samples, rateHz } = stretchesOf(chest).at(-1) ?? { samples: [], rateHz: 0 };
  if (!(samples.length >= LEAST_SPECTRUM_S * rateHz && rateHz > 0)) {
    return [[], []];
  }
  const mean = samples.reduce((sum, x) => sum + x) / samples.length;
  const windowed = samples.map((x, index) => (x - mean) * Math.sin((Math.PI * index) / samples.length) ** 2);
  const [lowest, highest] = [SPECTRUM_PER_MIN[0], Math.min(SPECTRUM_PER_MIN[1], 30 * rateHz)];
  const rates = Array.from({ length: highest - lowest + 1 }, (_, index) => lowest + index);
  const levels = rates.map((perMin) => {
    const twiceCosine = 2 * Math.cos((2 * Math.PI * perMin) / 60 / rateHz);
    let previous = 0;
    let before = 0;
    for (const x of windowed) {
      const next = x + twiceCosine * previous - before; // Goertzel's recurrence
      before = previous;
      previous = next;
    }
    const size = Math.sqrt(Math.abs(previous ** 2 + before ** 2 - twiceCosine * previous * before));
    return 20 * Math.log10(Math.max((4000 * size) / samples.length, 0.01));
  });
  return [rates, levels];
}
