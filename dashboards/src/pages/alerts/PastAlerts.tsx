import type { JSX } from "preact";
import { path } from "../../api/client";
import type { Alert } from "../../api/live";
import type { AlertPage } from "../../api/past";
import { outcome, sentence } from "../../logic/words";
import { href } from "../../shell/route";
import { Loaded } from "../../ui/load";
import { OriginTag } from "../../ui/OriginTag";
import { Table } from "../../ui/Table";
import { usePages } from "../../ui/usePages";
import { useZones } from "../../ui/useZone";
import { AlertTag } from "../board/Status";

const EVERY_MS = 10_000;

export function AlertTable({
  alerts,
  withWho,
  ...table
}: {
  alerts: readonly Alert[];
  withWho?: boolean;
  empty: string;
  whole?: boolean;
}): JSX.Element {
  const zoneOf = useZones();
  const rows = alerts.map((alert) => ({
    key: alert.id,
    cells: [
      <span class="headline" key="title">
        <a href={href("alerts", alert.id)}>{alert.title}</a>
        <OriginTag origin={alert.origin} />
      </span>,
      ...(withWho ? [alert.person_name || alert.device_name || alert.site_name] : []),
      <AlertTag key="severity" alert={alert} words={sentence(alert.severity)} />,
      zoneOf(alert.time_zone).dayAndClock(alert.opened_at),
      <>
        {outcome(alert)} {alert.late && <small>Its data came late</small>}
      </>,
    ],
  }));
  return <Table head={["Alert", ...(withWho ? ["Who"] : []), "Level", "Opened", "Outcome"]} rows={rows} {...table} />;
}

/** An alert that came and went while nobody watched can still be found. */
export function PastAlerts({ personId = "" }: { personId?: string }): JSX.Element {
  const [load, buttons] = usePages<AlertPage>(
    personId ? path`alerts?limit=10&person_id=${personId}` : "alerts?limit=50",
    EVERY_MS,
  );
  return (
    <>
      <Loaded load={load}>
        {({ alerts }): JSX.Element => (
          <AlertTable
            alerts={alerts.filter((alert) => alert.state === "resolved")}
            withWho={!personId}
            empty="No earlier alerts."
          />
        )}
      </Loaded>
      {buttons}
    </>
  );
}

/** The route of a person's alerts that overlap a stretch of time. */
export function alertsDuring(personId: string, from: string, to: string): string {
  return path`alerts?person_id=${personId}&from=${from}&to=${to}`;
}
