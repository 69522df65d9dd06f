import type { JSX } from "preact";
import { useRef, useState } from "preact/hooks";
import { get, path, urlOf } from "../../api/client";
import type { Setting } from "../../api/live";
import type { History } from "../../api/past";
import { useFeed } from "../../live/Live";
import { LENGTHS, moved, refreshMs, resized, type Span, spanAround } from "../../logic/span";
import { DAY_MS, iso, type Zone } from "../../logic/zone";
import { useIsFamily } from "../../shell/session";
import { Icon, type IconName } from "../../ui/Icon";
import { Incomplete, Pending, useLoad } from "../../ui/load";
import { OriginTags } from "../../ui/OriginTag";
import { Charts } from "./Charts";

const FAMILY_LENGTHS = ["Day", "Week", "Month"];
const PIXELS_PER_POINT = 3;

export function historyPath(personId: string, from: string, to: string): string {
  const points = Math.round(Math.min(Math.max(innerWidth / PIXELS_PER_POINT, 150), 600));
  return path`people/${personId}/history?from=${from}&to=${to}&points=${points}`;
}

function Controls({ span, onChange }: { span: Span; onChange: (span: Span) => void }): JSX.Element {
  const feed = useFeed();
  const plain = useIsFamily();
  const step = (label: string, icon: IconName, next: (nowMs: number) => Span): JSX.Element => (
    <button type="button" aria-label={label} title={label} onClick={(): void => onChange(next(feed.nowMs()))}>
      <Icon name={icon} />
    </button>
  );
  return (
    <div class="controls">
      <div class="segments">
        {LENGTHS.filter(([name]) => !plain || FAMILY_LENGTHS.includes(name)).map(([name, lengthMs]) => (
          <button
            key={name}
            type="button"
            aria-pressed={span.lengthMs === lengthMs}
            onClick={(): void => onChange(resized(span, lengthMs, feed.nowMs()))}
          >
            {name}
          </button>
        ))}
      </div>
      <div class="segments">
        {step("Earlier", "back", (nowMs) => moved(span, -0.5, nowMs))}
        {!plain && step("Zoom out", "minus", (nowMs) => resized(span, 2 * span.lengthMs, nowMs))}
        {!plain && step("Zoom in", "plus", (nowMs) => resized(span, span.lengthMs / 2, nowMs))}
        {step("Later", "forward", (nowMs) => moved(span, 0.5, nowMs))}
        <button
          type="button"
          aria-pressed={span.endMs === null}
          onClick={(): void => onChange({ ...span, endMs: null })}
        >
          Now
        </button>
      </div>
    </div>
  );
}

function Downloads({ personId, history: { from, to } }: { personId: string; history: History }): JSX.Element {
  const link = (format: string, name: string, ending: string): JSX.Element => (
    <a
      href={urlOf(path`people/${personId}/vitals?from=${from}&to=${to}&format=${format}`)}
      download={`${personId}.${ending}`}
    >
      <Icon name="download" /> {name}
    </a>
  );
  return (
    <span class="links">
      {link("csv", "Spreadsheet", "csv")} {link("fhir", "FHIR", "fhir.json")}
    </span>
  );
}

interface Props {
  personId: string;
  setting: Setting;
  zone: Zone;
  /** Without it, the last day. */
  start?: { middleMs: number; lengthMs: number };
  markMs?: number;
}

/** A person's charts, from a minute to a year. */
export function Explorer({ personId, setting, zone, start, markMs }: Props): JSX.Element {
  const feed = useFeed();
  const plain = useIsFamily();
  const [span, setSpan] = useState<Span>(() =>
    start ? spanAround(start.middleMs, start.lengthMs, feed.nowMs()) : { lengthMs: DAY_MS, endMs: null },
  );
  const load = useLoad(JSON.stringify([personId, span]), refreshMs(span), () => {
    const endMs = span.endMs ?? feed.nowMs();
    return get<History>(historyPath(personId, iso(endMs - span.lengthMs), iso(endMs)));
  });
  // The charts before stay until the next have come, so that the page does not jump.
  const shown = useRef<History | undefined>(undefined);
  shown.current = load.fault ? undefined : (load.value ?? shown.current);
  const history = shown.current;
  const zoom = (fromMs: number, toMs: number): void =>
    setSpan(spanAround((fromMs + toMs) / 2, toMs - fromMs, feed.nowMs()));
  return (
    <div class="explorer" aria-busy={!load.value && !load.fault}>
      <Controls span={span} onChange={setSpan} />
      {history ? (
        <>
          <p class="stretch">
            <span>
              {zone.dateAndClock(history.from)} to {zone.dateAndClock(history.to)}
            </span>
            <OriginTags origins={history.origins} />
            {!plain && history.buckets.length > 0 && <Downloads personId={personId} history={history} />}
          </p>
          <Incomplete answer={history} />
          <Charts history={history} setting={setting} zone={zone} markMs={markMs} onZoom={zoom} />
        </>
      ) : (
        <Pending loads={[load]} />
      )}
    </div>
  );
}
