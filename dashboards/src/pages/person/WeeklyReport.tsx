import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { path } from "../../api/client";
import type { Night, Nights, Usual } from "../../api/past";
import { useFeed } from "../../live/Live";
import { againstUsual, bedTimes, pauseWords, rateWords, unwatchedWords } from "../../logic/night";
import { hoursAndMinutes } from "../../logic/words";
import { addDays, type Zone } from "../../logic/zone";
import { href } from "../../shell/route";
import { Icon } from "../../ui/Icon";
import { Incomplete, Pending, useLoad } from "../../ui/load";
import { OriginTags } from "../../ui/OriginTag";
import { Page, PrintButton, Section } from "../../ui/Page";
import { type Row, Table } from "../../ui/Table";
import { type About, OfPerson } from "./OfPerson";
import { Period } from "./Period";
import { bandWords } from "./TimeChart";

const HEAD = ["Night of", "In bed", "Times out", "Resting heart rate", "Resting breathing", "Pauses", "RMSSD"];

function noted(value: string | number, note: string): JSX.Element {
  return (
    <>
      {value} {note && <small>{note}</small>}
    </>
  );
}

function rowOf(night: Night, usual: Usual, zone: Zone, nowMs: number): Row {
  const day = zone.format(night.from, "day");
  const rate = (name: "hr_bpm" | "rr_per_min", unit: string): JSX.Element => {
    const value = night[`resting_${name}`];
    const place = againstUsual(value, usual[name]).split(" ")[0];
    return noted(rateWords(value, unit), place && place !== "Within" ? `${place} usual` : "");
  };
  const cells = [
    noted(day, unwatchedWords(night, nowMs)),
    noted(hoursAndMinutes(night.in_bed_s), bedTimes(night, zone)),
    noted(night.times_out, night.times_out ? hoursAndMinutes(night.out_s) : ""),
    rate("hr_bpm", "bpm"),
    rate("rr_per_min", "/min"),
    noted(night.pauses ?? "Not measured", pauseWords(night)),
    rateWords(night.rmssd_ms, "ms"),
  ];
  return { key: night.date, cells: night.watched_s ? cells : [day, "Not watched"] };
}

function usualWords({ hr_bpm, rr_per_min }: Usual): string {
  const known = [
    hr_bpm && `heart rate ${bandWords(hr_bpm)} bpm`,
    rr_per_min && `breathing ${bandWords(rr_per_min)} a minute`,
  ].filter(Boolean);
  return known.length > 0
    ? `Usual for this person: ${known.join(", ")}.`
    : "Too few nights are known to say what is usual for this person.";
}

function Report({ person, zone }: About): JSX.Element {
  const [last, setLast] = useState("");
  const load = useLoad<Nights>(path`people/${person.id}/nights?count=7` + (last && path`&last=${last}`));
  const nowMs = useFeed().nowMs();
  const { nights = [], usual = {} } = load.value ?? {};
  const [from, to, date] = [nights[0]?.from, nights.at(-1)?.to, nights.at(-1)?.date];
  const actions = (
    <>
      <button type="button" onClick={(): unknown => date && setLast(addDays(date, -7))}>
        <Icon name="back" /> Week before
      </button>
      <button type="button" aria-disabled={!last} onClick={(): void => setLast("")}>
        Latest
      </button>
      <PrintButton />
    </>
  );
  const about = from && to && (
    <>
      {zone.format(from, "date")} to {zone.format(to, "date")}, {zone.name}{" "}
      <OriginTags origins={nights.flatMap((night) => night.origins)} />
    </>
  );
  return (
    <div class="paper">
      <Page
        title={`Weekly report: ${person.name}`}
        about={about}
        back={[href("people", person.id), person.name]}
        actions={actions}
      >
        {from && to ? (
          <>
            <Incomplete answer={load.value} />
            <Section title="Nights" about={usualWords(usual)}>
              <Table head={HEAD} rows={nights.map((night) => rowOf(night, usual, zone, nowMs))} empty="" />
            </Section>
            <Period person={person} zone={zone} from={from} to={to} />
            <p class="hint">
              Measured by radar, without contact, and only while the person is still. Farpulse is not a medical device:
              confirm a finding before you act on it. “In bed” is time in the radar's view, not sleep. A pause is a
              stretch without visible chest movement, which misses obstructive apnoea. Made on{" "}
              {zone.dateAndClock(nowMs)}.
            </p>
          </>
        ) : (
          <Pending loads={[load]} />
        )}
      </Page>
    </div>
  );
}

export function WeeklyReport({ id }: { id: string }): JSX.Element {
  return <OfPerson id={id}>{(about): JSX.Element => <Report {...about} />}</OfPerson>;
}
