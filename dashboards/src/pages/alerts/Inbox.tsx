import type { JSX } from "preact";
import { useView } from "../../live/Live";
import { activeAlerts } from "../../logic/board";
import { Page, Section } from "../../ui/Page";
import { ActiveAlerts } from "./ActiveAlerts";
import { PastAlerts } from "./PastAlerts";

function Waiting(): JSX.Element {
  return <ActiveAlerts alerts={activeAlerts(useView().board)} />;
}

export function Inbox(): JSX.Element {
  return (
    <Page title="Alerts" about="Unanswered ones come first, the gravest on top.">
      <Waiting />
      <Section title="Earlier alerts" about="Times are those of each site.">
        <PastAlerts />
      </Section>
    </Page>
  );
}
