import type { JSX } from "preact";
import { href } from "../../shell/route";
import { useIsFamily, useMay } from "../../shell/session";
import { Page, Section } from "../../ui/Page";
import { PastAlerts } from "../alerts/PastAlerts";
import { Explorer } from "./Explorer";
import { LastNight } from "./LastNight";
import { Now } from "./Now";
import { type About, OfPerson } from "./OfPerson";
import { Trips } from "./Trips";

function Overview({ person, zone }: About): JSX.Element {
  const plain = useIsFamily();
  const seesVitals = useMay("vitals");
  const atHome = person.setting === "home";
  const back = atHome ? ([href("care"), "Care board"] as const) : ([href("fleet"), "Fleet board"] as const);
  const actions = (
    <>
      {atHome && seesVitals && (
        <a class="button" href={href("people", person.id, "report")}>
          Weekly report
        </a>
      )}
      {!plain && (
        <a class="button" href={href("people", person.id, "rules")}>
          Alert rules
        </a>
      )}
    </>
  );
  return (
    <Page
      title={person.name}
      about={`Times are those of ${zone.name}.`}
      back={plain ? undefined : back}
      actions={actions}
    >
      <Now person={person} />
      {atHome && seesVitals && <LastNight personId={person.id} zone={zone} />}
      {!atHome && <Trips personId={person.id} zone={zone} />}
      {seesVitals && (
        <Section title="History" about="A gap is time without a reading.">
          <Explorer personId={person.id} setting={person.setting} zone={zone} />
        </Section>
      )}
      <Section title="Earlier alerts">
        <PastAlerts personId={person.id} />
      </Section>
    </Page>
  );
}

export function PersonPage({ id }: { id: string }): JSX.Element {
  return <OfPerson id={id}>{(about): JSX.Element => <Overview key={id} {...about} />}</OfPerson>;
}
