import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { get, path } from "../../api/client";
import type { Trip, Trips as TripList } from "../../api/past";
import { useFeed } from "../../live/Live";
import { hoursAndMinutes } from "../../logic/words";
import { DAY_MS, iso, MINUTE_MS, type Zone } from "../../logic/zone";
import { href } from "../../shell/route";
import { Icon } from "../../ui/Icon";
import { Loaded, useLoad } from "../../ui/load";
import { OriginTags } from "../../ui/OriginTag";
import { Section } from "../../ui/Page";
import { type Row, Table } from "../../ui/Table";

const WEEK_MS = 7 * DAY_MS;

export function tripsPath(personId: string, fromMs: number, toMs: number): string {
  return path`people/${personId}/trips?from=${iso(fromMs)}&to=${iso(toMs)}`;
}

export function restWords(trip: Trip): string {
  return trip.rest_before_s === undefined ? "Not known" : hoursAndMinutes(trip.rest_before_s);
}

export function Trips({ personId, zone }: { personId: string; zone: Zone }): JSX.Element {
  const feed = useFeed();
  const [weeksAgo, setWeeksAgo] = useState(0);
  const endMs = (): number => feed.nowMs() - weeksAgo * WEEK_MS;
  const load = useLoad(`${personId} ${weeksAgo}`, MINUTE_MS, () =>
    get<TripList>(tripsPath(personId, endMs() - WEEK_MS, endMs())),
  );
  const rowOf = (trip: Trip): Row => ({
    key: trip.device_id + trip.from,
    cells: [
      <span class="headline" key="start">
        <a href={href("people", personId, "trips", trip.from)}>{zone.dayAndClock(trip.from)}</a>
        <OriginTags origins={trip.origins} />
      </span>,
      trip.ongoing ? "Under way" : zone.clock(trip.to),
      trip.device_name,
      hoursAndMinutes(trip.at_wheel_s),
      restWords(trip),
    ],
  });
  const weeks = (
    <>
      <button type="button" onClick={(): void => setWeeksAgo(weeksAgo + 1)}>
        <Icon name="back" /> Week before
      </button>
      <button type="button" aria-disabled={weeksAgo === 0} onClick={(): void => setWeeksAgo(Math.max(0, weeksAgo - 1))}>
        Week after <Icon name="forward" />
      </button>
    </>
  );
  return (
    <Section
      title="Trips"
      about={`${zone.format(endMs() - WEEK_MS, "day")} to ${zone.format(endMs(), "day")}. Choose one for its report.`}
      actions={weeks}
    >
      <Loaded load={load}>
        {({ trips }): JSX.Element => (
          <Table
            head={["Start", "End", "Vehicle", "At the wheel", "Rest before"]}
            rows={trips.map(rowOf)}
            empty="No trips in this week."
          />
        )}
      </Loaded>
    </Section>
  );
}
