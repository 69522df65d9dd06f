import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import { path } from "../../api/client";
import type { Alert } from "../../api/live";
import type { Story } from "../../api/past";
import { useView } from "../../live/Live";
import { historyOf } from "../../logic/history";
import { linesOfStory } from "../../logic/story";
import { HOUR_MS, MINUTE_MS, type Zone } from "../../logic/zone";
import { href } from "../../shell/route";
import { useMay } from "../../shell/session";
import { Icon } from "../../ui/Icon";
import { Pending, useLoad } from "../../ui/load";
import { Page, Section } from "../../ui/Page";
import { useZone } from "../../ui/useZone";
import { Charts } from "../person/Charts";
import { Explorer } from "../person/Explorer";
import { AlertBox } from "./ActiveAlerts";

const EVERY_MS = 3000;
const ICONS = { event: "bell", message: "message", failure: "warning" } as const;

/** How far before and after its opening an alert is shown, for the kinds that take longer than minutes. */
const REACH_MS = new Map([
  ["out_of_bed", HOUR_MS],
  ["no_reading", HOUR_MS / 2],
  ["driver_fatigue", 3 * HOUR_MS],
  ["nobody_seen", 24 * HOUR_MS],
  ["heart_rate_drift", 14 * 24 * HOUR_MS],
  ["breathing_rate_drift", 14 * 24 * HOUR_MS],
]);

function Trace({ story: { alert, readings }, zone }: { story: Story; zone: Zone }): JSX.Element {
  const openedMs = Date.parse(alert.opened_at);
  const kept = useMemo(() => historyOf(readings), [readings]);
  const around = { middleMs: openedMs, lengthMs: 2 * (REACH_MS.get(alert.kind) ?? 5 * MINUTE_MS) };
  if (alert.person_id) {
    return <Explorer personId={alert.person_id} setting={alert.setting} zone={zone} start={around} markMs={openedMs} />;
  }
  return readings.length > 1 ? (
    <Charts history={kept} setting={alert.setting} zone={zone} markMs={openedMs} />
  ) : (
    <p class="nothing">It has kept no readings.</p>
  );
}

/** The stream is ahead of the story. */
function Current({ alert }: { alert: Alert }): JSX.Element {
  const streamed = useView().board.alerts.get(alert.id);
  return <AlertBox alert={streamed && streamed.revision > alert.revision ? streamed : alert} />;
}

export function AlertPage({ id }: { id: string }): JSX.Element {
  const load = useLoad<Story>(path`alerts/${id}`, EVERY_MS);
  const zone = useZone(load.value?.alert.time_zone ?? "UTC");
  const seesVitals = useMay("vitals");
  const back = [href("alerts"), "Alerts"] as const;
  if (!load.value) {
    return (
      <Page title="Alert" back={back}>
        <Pending loads={[load]} />
      </Page>
    );
  }
  const { alert, deliveries } = load.value;
  const person = alert.person_id && (
    <a class="button" href={href("people", alert.person_id)}>
      <Icon name="person" /> <bdi>{alert.person_name}</bdi>
    </a>
  );
  return (
    <Page
      title={alert.title}
      back={back}
      about={`${zone.dateAndClock(alert.opened_at)} (${zone.name})`}
      actions={person}
    >
      <Current alert={alert} />
      <Section title="Who was told when" about={deliveries.length === 0 && "No message has been sent about this."}>
        <ol class="story panel">
          {linesOfStory(load.value).map(({ at, text, kind }, index) => (
            <li key={`${at} ${index}`} class={kind}>
              <time dateTime={at}>
                {zone.format(at, "dayOfMonth")}, {zone.clock(at, "seconds")}
              </time>
              <Icon name={ICONS[kind]} />
              <span>{text}</span>
            </li>
          ))}
        </ol>
      </Section>
      {seesVitals && alert.device_id && (
        <Section title="Around the event" about="The dashed line is where the alert opened.">
          <Trace story={load.value} zone={zone} />
        </Section>
      )}
    </Page>
  );
}
