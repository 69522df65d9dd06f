import type { JSX } from "preact";
import type { Spread, Trips } from "../../api/past";
import { rateWords } from "../../logic/night";
import { hoursAndMinutes } from "../../logic/words";
import { DAY_MS, iso } from "../../logic/zone";
import { href } from "../../shell/route";
import { useMay } from "../../shell/session";
import { Incomplete, Pending, useLoad } from "../../ui/load";
import { Missing } from "../../ui/Missing";
import { OriginTags } from "../../ui/OriginTag";
import { type Fact, Facts, Page, PrintButton } from "../../ui/Page";
import { type About, OfPerson } from "./OfPerson";
import { Period } from "./Period";
import { bandWords } from "./TimeChart";
import { restWords, tripsPath } from "./Trips";

function rateFact(name: string, spread: Spread | undefined, unit: string): Fact {
  return [name, rateWords(spread?.mean, unit), spread && `From ${bandWords(spread)}`];
}

function Report({ person, zone, atMs }: About & { atMs: number }): JSX.Element {
  const load = useLoad<Trips>(tripsPath(person.id, atMs - 2 * DAY_MS, atMs + 2 * DAY_MS));
  const seesVitals = useMay("vitals");
  const trip = load.value?.trips.find(({ from, to }) => Date.parse(from) <= atMs && atMs <= Date.parse(to));
  if (!trip) {
    return load.value ? <Missing thing="trip" /> : <Pending loads={[load]} />;
  }
  const about = (
    <>
      {zone.dateAndClock(trip.from)} to {zone.clock(trip.to)}
      {trip.ongoing && " and still under way"}, {zone.name} <OriginTags origins={trip.origins} />
    </>
  );
  return (
    <div class="paper">
      <Page
        title={`Trip report: ${person.name}`}
        about={about}
        back={[href("people", person.id), person.name]}
        actions={<PrintButton />}
      >
        <Incomplete answer={load.value} />
        <Facts
          facts={[
            ["Vehicle", trip.device_name],
            [
              "At the wheel",
              hoursAndMinutes(trip.at_wheel_s),
              trip.unwatched_s >= 60 && `Not watched for ${hoursAndMinutes(trip.unwatched_s)}`,
            ],
            ["Rest before", restWords(trip)],
            seesVitals && rateFact("Heart rate", trip.hr_bpm, "bpm"),
            seesVitals && rateFact("Breathing", trip.rr_per_min, "/min"),
          ]}
        />
        <Period person={person} zone={zone} from={trip.from} to={iso(Date.parse(trip.to) + 1000)} />
        <p class="hint">
          A trip is time in the driver's seat, and ends with 15 minutes away from it. It is no tachograph record.
          Fatigue advice is not validated, and Farpulse is not a certified drowsiness system.
        </p>
      </Page>
    </div>
  );
}

export function TripReport({ id, from }: { id: string; from: string }): JSX.Element {
  const atMs = Date.parse(from);
  return Number.isNaN(atMs) ? (
    <Missing thing="trip" />
  ) : (
    <OfPerson id={id}>{(about): JSX.Element => <Report {...about} atMs={atMs} />}</OfPerson>
  );
}
