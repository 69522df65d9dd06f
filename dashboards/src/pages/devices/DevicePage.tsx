import type { JSX } from "preact";
import type { Health } from "../../api/live";
import { useView } from "../../live/Live";
import { glanceAt } from "../../logic/glance";
import { backlogWords, flagWords, healthAge, signalWords } from "../../logic/health";
import { counted, duration, sentence } from "../../logic/words";
import type { Zone } from "../../logic/zone";
import { href } from "../../shell/route";
import { useMay } from "../../shell/session";
import { Icon } from "../../ui/Icon";
import { Missing } from "../../ui/Missing";
import { Facts, Page, Section } from "../../ui/Page";
import { Table } from "../../ui/Table";
import { useZone } from "../../ui/useZone";
import { Tags } from "../board/Status";
import { DeviceActions } from "./DeviceActions";
import { DeviceDownloads } from "./DeviceDownloads";

function Report({ health, zone, nowMs }: { health: Health; zone: Zone; nowMs: number }): JSX.Element {
  const { frame_rate_hz: rateHz, frames_lost_percent: lost, dropped_messages: dropped } = health;
  const age = healthAge(health, nowMs);
  const errors = (health.errors ?? [])
    .toReversed()
    .map(({ time, text }) => ({ key: time + text, cells: [zone.dayAndClock(time), sentence(text)] }));
  return (
    <>
      <Section
        title="Health"
        about={`${sentence(health.radar)}. ${age ? `Not live: as reported ${age}.` : `Reported at ${zone.clock(health.at)}.`}`}
      >
        <Facts
          facts={[
            ["Signal", signalWords(health)],
            [
              "Frames",
              rateHz === undefined ? "None" : `${Math.round(rateHz)} a second`,
              lost !== undefined && `${lost.toFixed(1)} % lost`,
            ],
            ["Backlog", backlogWords(health), Boolean(dropped) && `${counted(dropped ?? 0, "message")} dropped`],
            ["Version", health.version, `Running for ${duration(1000 * health.uptime_s)}`],
            ["Sends", health.sends_phase ? "Rates and waves" : "Rates alone"],
          ]}
        />
      </Section>
      <Section title="Errors">
        <Table head={["When", "What"]} rows={errors} empty="None lately." />
      </Section>
    </>
  );
}

export function DevicePage({ id }: { id: string }): JSX.Element {
  const view = useView();
  const watched = view.board.devices.get(id);
  const zone = useZone(watched?.device.time_zone ?? "UTC");
  const seesVitals = useMay("vitals");
  if (!watched) {
    return <Missing thing="device" />;
  }
  const { device } = watched;
  const about = (
    <>
      Watches {device.person.id ? <a href={href("people", device.person.id)}>{device.person.name}</a> : "nobody"}
      {device.site.id && `, at ${device.site.name}`}
    </>
  );
  const signal = (
    <a class="button primary" href={href("devices", id, "signal")}>
      <Icon name="radar" /> Aim and signal
    </a>
  );
  return (
    <Page title={device.name} about={about} back={[href("devices"), "Devices"]} actions={signal}>
      <Tags glance={glanceAt(watched, view)} />
      <DeviceActions device={device} />
      {device.flags && (
        <Section title="Limits broken in the last day">
          <Table
            head={["What", "Last", "Messages", "Cause"]}
            rows={device.flags.map((flag) => ({
              key: flag.kind,
              cells: [flagWords(flag), zone.dayAndClock(flag.last_at), flag.messages, sentence(flag.detail)],
            }))}
            empty=""
          />
        </Section>
      )}
      {device.health ? (
        <Report health={device.health} zone={zone} nowMs={view.nowMs} />
      ) : (
        <p class="nothing">It has not reported its health.</p>
      )}
      {seesVitals && (
        <Section title="Download">
          <DeviceDownloads id={id} />
        </Section>
      )}
    </Page>
  );
}
