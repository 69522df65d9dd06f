import type { JSX } from "preact";
import { nameOf, originOf, type Watched } from "../board";
import type { Alert, Reading } from "../types";
import { breathingNote, confidence, duration, STALE_MS, stateName, whyNoBreathing, whyNoHeartRate } from "../words";
import { Icon, type IconName } from "./Icon";
import { Model } from "./Model";
import { OriginTag } from "./OriginTag";
import { useMay } from "./session";
import { Waveform } from "./Waveform";

/** How long ago an old reading was taken, such as "3 min ago"; null while it is live. */
type Age = string | null;

interface RateProps {
  name: string;
  icon: IconName;
  value: number | undefined;
  unit: string;
  note: string | null;
  age: Age;
}

function Rate({ name, icon, value, unit, note, age }: RateProps): JSX.Element {
  return (
    <div class={`rate ${icon}`}>
      <dt>
        <Icon name={icon} /> {name}
      </dt>
      {value === undefined ? (
        <dd class="value none">No reading</dd>
      ) : (
        <dd class="value">
          <b>{Math.round(value)}</b> {unit}
          {age && <span class="age"> {age}</span>}
        </dd>
      )}
      <dd class="note">{note}</dd>
    </div>
  );
}

function Rates({ reading, age }: { reading: Reading; age: Age }): JSX.Element {
  const heartNote = reading.hr_bpm === undefined ? whyNoHeartRate(reading) : confidence(reading);
  const breathNote = reading.rr_per_min === undefined ? whyNoBreathing(reading) : breathingNote(reading);
  return (
    <dl class="rates">
      <Rate name="Heart rate" icon="heart" value={reading.hr_bpm} unit="bpm" note={heartNote} age={age} />
      <Rate name="Breathing" icon="breath" value={reading.rr_per_min} unit="/min" note={breathNote} age={age} />
    </dl>
  );
}

function StateTag({ reading, age }: { reading: Reading; age: Age }): JSX.Element {
  return age ? (
    <span class="tag old">
      <Icon name="clock" /> Not live · last reading {age}
    </span>
  ) : (
    <span class={`tag ${reading.state}`}>
      <Icon name={reading.state === "fault" ? "warning" : reading.state} /> {stateName(reading.state)}
    </span>
  );
}

interface Props {
  watched: Watched;
  /** This device's active alerts. */
  alerts: readonly Alert[];
  nowMs: number;
  connected: boolean;
  models: readonly string[];
  chooseModel: (name: string) => Promise<void>;
}

export function Card({ watched, alerts, nowMs, connected, models, chooseModel }: Props): JSX.Element {
  const { device, latest, pieces } = watched;
  const live = latest && connected && nowMs - latest.atMs <= STALE_MS;
  const age = latest && !live ? `${duration(nowMs - latest.atMs)} ago` : null;
  const seesVitals = useMay("vitals");
  const gravest = alerts.find((alert) => alert.severity === "critical") ?? alerts[0];
  return (
    <article class={`card panel ${live ? "live" : "stale"} ${gravest?.severity ?? ""}`} aria-label={nameOf(device)}>
      <header>
        <Icon name={device.setting} />
        <h3>
          <bdi>{nameOf(device)}</bdi>
        </h3>
        <OriginTag origin={originOf(watched)} />
      </header>
      <p class="tags">
        {latest && <StateTag reading={latest.reading} age={age} />}
        {device.parked && !live && <span class="tag">Parked</span>}
        {device.revoked && <span class="tag">Revoked</span>}
        {alerts.map((alert) => (
          <span key={alert.id} class={`tag ${alert.severity}`}>
            <Icon name={alert.severity} /> {alert.title}
          </span>
        ))}
      </p>
      {latest && seesVitals && (
        <>
          <Rates reading={latest.reading} age={age} />
          <Waveform pieces={pieces} untilMs={Date.parse(latest.reading.time)} age={age} />
          <Model status={device.model} reading={live ? latest.reading : null} names={models} choose={chooseModel} />
        </>
      )}
      {!latest && (
        <p class="waiting">
          Waiting for the first reading. Start <code>farpulse-edge run</code> with this device's enrolment code.
        </p>
      )}
    </article>
  );
}
