import type { JSX } from "preact";
import type { Person } from "../../api/live";
import { useDetail, useView } from "../../live/Live";
import { activeAlerts, deviceOf, type Watched } from "../../logic/board";
import { findings, NO_MODEL } from "../../logic/findings";
import { glanceAt } from "../../logic/glance";
import { href } from "../../shell/route";
import { useIsFamily, useMay } from "../../shell/session";
import { ActiveAlerts } from "../alerts/ActiveAlerts";
import { Rates } from "../board/Rates";
import { Tags } from "../board/Status";
import { Wheel } from "../board/Wheel";
import { ChestWave, PulseWave, useChest } from "./Waves";

function Waves({ watched, age }: { watched: Watched; age: string | null }): JSX.Element {
  useDetail(watched.device.id);
  const chest = useChest(watched);
  return (
    <div class="waves">
      <ChestWave watched={watched} chest={chest} age={age} />
      <PulseWave watched={watched} chest={chest} age={age} />
    </div>
  );
}

function Watching({ watched }: { watched: Watched }): JSX.Element {
  const glance = glanceAt(watched, useView());
  const { reading, age, status } = glance;
  const { device } = watched;
  const plain = useIsFamily();
  const vitals = useMay("vitals") && status !== "parked" && reading;
  const found = device.model.name === NO_MODEL || plain ? [] : findings(device.model, age ? null : reading);
  return (
    <section aria-label="Now" class={`now panel ${age && status !== "parked" ? "stale" : ""}`}>
      <div class="stack">
        <Tags glance={glance} />
        {device.setting === "vehicle" && <Wheel glance={glance} />}
        {vitals && <Rates reading={vitals} age={age} withConfidence={!plain} />}
        {!plain && (
          <p class="hint findings">
            {vitals && found.length > 0 && `Cloud model ${device.model.name}: ${found.join(" · ")}. `}
            <a href={href("devices", device.id)}>
              Radar: <bdi>{device.name}</bdi>
            </a>
          </p>
        )}
      </div>
      {vitals && !plain && <Waves watched={watched} age={age} />}
    </section>
  );
}

export function Now({ person }: { person: Person }): JSX.Element {
  const { board, nowMs } = useView();
  const watched = deviceOf(board, person.id, nowMs);
  return (
    <>
      <ActiveAlerts whose={person.name} alerts={activeAlerts(board).filter((alert) => alert.person_id === person.id)} />
      {watched ? <Watching watched={watched} /> : <p class="nothing">No radar watches this person now.</p>}
    </>
  );
}
