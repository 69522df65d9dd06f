import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import type { Trend } from "../../api/past";
import type { Glance } from "../../logic/glance";
import { href } from "../../shell/route";
import { Rates } from "./Rates";
import { Tags } from "./Status";
import { Wheel } from "./Wheel";

interface Props {
  glance: Glance;
  trend: Trend | undefined;
  seesVitals: boolean;
}

function draw({ glance, trend, seesVitals }: Props): JSX.Element {
  const { name, device, reading, age, alerts, status } = glance;
  const gravest = alerts.find((alert) => alert.severity === "critical") ?? alerts[0];
  const place =
    device && [device.person.id && device.name !== name && device.name, device.site.name].filter(Boolean).join(" · ");
  const watched = status !== "parked" && status !== "unwatched";
  return (
    <article class={`card panel ${age && watched ? "stale" : ""} ${gravest?.severity ?? ""}`} aria-label={name}>
      <header>
        <h3>
          <a href={glance.personId ? href("people", glance.personId) : href("devices", glance.key)}>
            <bdi>{name}</bdi>
          </a>
        </h3>
        <bdi class="hint">{place}</bdi>
      </header>
      <Tags glance={glance} />
      {device?.setting === "vehicle" && <Wheel glance={glance} />}
      {reading && seesVitals && watched && <Rates reading={reading} age={age} trend={trend} />}
    </article>
  );
}

/** It is drawn again only when it has changed, since a board may have hundreds. */
export function Card(props: Props): JSX.Element {
  const { name, device, reading, statusWords, origin, alerts } = props.glance;
  const revisions = alerts.map((alert) => alert.revision).join();
  return useMemo(() => draw(props), [name, device, reading, statusWords, origin, revisions, props.trend]);
}
