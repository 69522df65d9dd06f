import type { JSX } from "preact";
import type { AlertPage, History } from "../../api/past";
import { useMay } from "../../shell/session";
import { Loaded, useLoad } from "../../ui/load";
import { Section } from "../../ui/Page";
import { AlertTable, alertsDuring } from "../alerts/PastAlerts";
import { Charts } from "./Charts";
import { historyPath } from "./Explorer";
import type { About } from "./OfPerson";

/** The alerts and the charts of a report. */
export function Period({ person, zone, from, to }: About & { from: string; to: string }): JSX.Element {
  const seesVitals = useMay("vitals");
  const alerts = useLoad<AlertPage>(alertsDuring(person.id, from, to));
  const history = useLoad<History>(seesVitals ? historyPath(person.id, from, to) : null);
  return (
    <>
      <Section title="Alerts" about={alerts.value?.next && "There are too many to list; these are the newest."}>
        <Loaded load={alerts}>
          {(page): JSX.Element => <AlertTable alerts={page.alerts} empty="No alerts in this time." whole />}
        </Loaded>
      </Section>
      {seesVitals && (
        <Section
          title="Course"
          about="The line is the mean, its shadow the lowest to the highest, and a gap is time without a reading."
        >
          <Loaded load={history}>
            {(value): JSX.Element => <Charts history={value} setting={person.setting} zone={zone} />}
          </Loaded>
        </Section>
      )}
    </>
  );
}
