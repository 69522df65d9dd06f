import type { JSX } from "preact";
import { useMemo, useState } from "preact/hooks";
import type { Setting } from "../../api/live";
import type { Trend } from "../../api/past";
import { useView } from "../../live/Live";
import { activeAlerts } from "../../logic/board";
import { type Glance, glancesAt, needsAttention, type Status } from "../../logic/glance";
import { href } from "../../shell/route";
import { useMay } from "../../shell/session";
import { Field, optionsOf, Select } from "../../ui/fields";
import { Icon } from "../../ui/Icon";
import { useLoad } from "../../ui/load";
import { Empty, Page, Section } from "../../ui/Page";
import { ActiveAlerts } from "../alerts/ActiveAlerts";
import { Card } from "./Card";
import { useFitToScreen } from "./useFitToScreen";
import { WallControls } from "./WallControls";

const TREND_EVERY_MS = 60_000;
/** A board of fewer needs no search. */
const MANY = 12;
const ALERTS_SHOWN = 3;

const BOARDS: Record<Setting, { place: string; title: string; people: string; counts: [string, Status[]][] }> = {
  home: {
    place: "care",
    title: "Care board",
    people: "Residents",
    counts: [
      ["in bed", ["still"]],
      ["moving", ["moving", "settling"]],
      ["away", ["absent"]],
      ["not watched", ["old", "fault", "waiting", "unwatched"]],
    ],
  },
  vehicle: {
    place: "fleet",
    title: "Fleet board",
    people: "Drivers",
    counts: [
      ["at the wheel", ["still", "moving", "settling"]],
      ["parked or empty", ["parked", "absent"]],
      ["not watched", ["old", "fault", "waiting", "unwatched"]],
    ],
  },
};

function summaryOf(glances: readonly Glance[], setting: Setting): string {
  const attention = glances.filter(needsAttention).length;
  const counts = BOARDS[setting].counts.map(([words, statuses]) => [
    glances.filter(({ status }) => statuses.includes(status)).length,
    words,
  ]);
  return [[attention, attention === 1 ? "needs attention" : "need attention"], ...counts]
    .filter(([count]) => count)
    .map((part) => part.join(" "))
    .join(" · ");
}

function useTrends(wanted: boolean): Map<string, Trend> {
  const { value } = useLoad<{ people: Trend[] }>(wanted ? "trends" : null, TREND_EVERY_MS);
  return useMemo(() => new Map(value?.people.map((trend) => [trend.person_id, trend])), [value]);
}

function Nobody(): JSX.Element {
  return useMay("admin") ? (
    <Empty title="Welcome to Farpulse">
      <p>Add a person and a radar, copy one command, and watch the first reading arrive.</p>
      <a class="button primary" href={href("setup")}>
        Set up the first radar
      </a>
    </Empty>
  ) : (
    <p class="nothing">There is nobody for you to see yet.</p>
  );
}

export function BoardPage({ setting, wall }: { setting: Setting; wall?: boolean }): JSX.Element {
  const view = useView();
  const seesVitals = useMay("vitals");
  const trends = useTrends(seesVitals);
  const [search, setSearch] = useState("");
  const [site, setSite] = useState("");
  const { place, title, people } = BOARDS[setting];
  const all = glancesAt(view.board, setting, view);
  const sites = new Map(all.flatMap(({ device }) => (device?.site.id ? [[device.site.id, device.site] as const] : [])));
  const sought = search.trim().toLowerCase();
  const shown = all.filter(
    ({ name, device }) =>
      (!site || device?.site.id === site) && `${name} ${device?.name ?? ""}`.toLowerCase().includes(sought),
  );
  const alerts = activeAlerts(view.board).filter((alert) => alert.setting === setting);
  const cards = useFitToScreen(wall, `${shown.length} ${alerts.length}`);
  const actions = wall ? (
    <WallControls exit={href(place)} timeZone={shown[0]?.device?.time_zone} />
  ) : (
    <a class="button wide-only" href={href(place, "wall")}>
      <Icon name="screen" /> Wall screen
    </a>
  );
  const filters = (
    <>
      {sites.size > 1 && (
        <Select
          label="Site"
          value={site}
          onChange={setSite}
          options={[["", "All sites"], ...optionsOf([...sites.values()])]}
        />
      )}
      {(all.length > MANY || search) && !wall && (
        <Field label="Find" type="search" optional value={search} onChange={setSearch} />
      )}
    </>
  );
  return (
    <Page title={title} about={summaryOf(shown, setting)} actions={all.length > 0 && actions}>
      {all.length === 0 ? (
        <Nobody />
      ) : (
        <>
          <ActiveAlerts alerts={alerts} whose={people.toLowerCase()} most={ALERTS_SHOWN} />
          <Section title={people} actions={filters}>
            <div class="cards" ref={cards}>
              {shown.map((glance) => (
                <Card key={glance.key} glance={glance} trend={trends.get(glance.personId)} seesVitals={seesVitals} />
              ))}
            </div>
            {shown.length === 0 && <p class="nothing">Nobody matches.</p>}
          </Section>
        </>
      )}
    </Page>
  );
}
