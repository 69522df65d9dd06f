import type { JSX } from "preact";
import type { Reading } from "../../api/live";
import type { Trend } from "../../api/past";
import { directionOf } from "../../logic/history";
import { breathingNote, confidence, sentence, whyNoBreathing, whyNoHeartRate } from "../../logic/words";
import { Icon } from "../../ui/Icon";

const KINDS = {
  heart: { name: "Heart rate", unit: "bpm", leastChange: 6 },
  breath: { name: "Breathing", unit: "/min", leastChange: 2.5 },
};

/** The height spans at least three times a notable change, so that a calm hour looks calm. */
function sparkline(means: readonly (number | null)[], leastChange: number): string {
  const known = means.filter((mean) => mean !== null);
  const [low, high] = [Math.min(...known), Math.max(...known)];
  const y = (mean: number): number => 10 - (16 * (mean - (low + high) / 2)) / Math.max(high - low, 3 * leastChange);
  return means
    .map((mean, index) =>
      mean === null
        ? ""
        : `${typeof means[index - 1] === "number" ? "L" : "M"}${2 + (56 * index) / (means.length - 1)} ${y(mean).toFixed(1)}h0`,
    )
    .join("");
}

function LastHour({
  means,
  leastChange,
}: {
  means: readonly (number | null)[];
  leastChange: number;
}): JSX.Element | null {
  const direction = directionOf(means, leastChange);
  return (
    direction && (
      <dd class={`trend ${direction}`} title="Over the last hour">
        <svg viewBox="0 0 60 20" aria-hidden="true">
          <path d={sparkline(means, leastChange)} />
        </svg>
        {sentence(direction)} <span class="unseen">over the last hour</span>
      </dd>
    )
  );
}

interface RateProps {
  kind: keyof typeof KINDS;
  value: number | undefined;
  note: string | null;
  why: string;
  age: string | null;
  means: readonly (number | null)[] | undefined;
}

function Rate({ kind, value, note, why, age, means }: RateProps): JSX.Element {
  const { name, unit, leastChange } = KINDS[kind];
  return (
    <div class={`rate ${kind}`}>
      <dt>
        <Icon name={kind} /> {name}
      </dt>
      {value === undefined ? (
        <dd class="value none">{age ? "No reading" : why}</dd>
      ) : (
        <dd class="value">
          <b>{Math.round(value)}</b> {unit}
          {age && <span class="age"> {age}</span>}
        </dd>
      )}
      {value !== undefined && note && <dd class="note">{note}</dd>}
      {means && value !== undefined && !age && <LastHour means={means} leastChange={leastChange} />}
    </div>
  );
}

interface Props {
  reading: Reading;
  age: string | null;
  trend?: Trend;
  /** Without it, only a rate that is not by the usual method says how far to trust it. */
  withConfidence?: boolean;
}

export function Rates({ reading, age, trend, withConfidence }: Props): JSX.Element {
  const heartNote = withConfidence || (reading.method ?? "auto") !== "auto" ? confidence(reading) : null;
  return (
    <dl class={`rates ${age ? "stale" : ""}`}>
      <Rate
        kind="heart"
        value={reading.hr_bpm}
        note={heartNote}
        why={whyNoHeartRate(reading)}
        age={age}
        means={trend?.hr_bpm}
      />
      <Rate
        kind="breath"
        value={reading.rr_per_min}
        note={breathingNote(reading)}
        why={whyNoBreathing(reading)}
        age={age}
        means={trend?.rr_per_min}
      />
    </dl>
  );
}
