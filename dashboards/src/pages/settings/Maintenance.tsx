import type { ComponentChildren, JSX } from "preact";
import { useState } from "preact/hooks";
import { send } from "../../api/client";
import type { Device, Person } from "../../api/live";
import type { Maintenance as Period, Site } from "../../api/settings";
import { useFeed } from "../../live/Live";
import { byName } from "../../logic/glance";
import { HOUR_MS } from "../../logic/zone";
import { type Fields, Form } from "../../ui/Form";
import { Check, Field, Select } from "../../ui/fields";
import { Pending, useList } from "../../ui/load";
import { useZone, useZones } from "../../ui/useZone";
import { Collection, Remove } from "./Collection";
import { choiceOf, fieldOf } from "./names";

interface Subject {
  choice: string;
  name: string;
  timeZone: string;
}

function subjectsOf(field: string, kind: string, things: readonly (Site | Device | Person)[]): Subject[] {
  return things
    .toSorted(byName)
    .map(({ id, name, time_zone }) => ({ choice: `${field}:${id}`, name: `${name} (${kind})`, timeZone: time_zone }));
}

function PeriodForm({ subjects }: { subjects: readonly Subject[] }): JSX.Element {
  const [choice, setChoice] = useState(subjects[0]?.choice ?? "");
  const zone = useZone(subjects.find((subject) => subject.choice === choice)?.timeZone ?? "UTC");
  const nowMs = useFeed().nowMs();
  const add = ({ from, to = "", note, everything }: Fields): Promise<void> =>
    send("POST", "maintenance", {
      ...fieldOf(choice),
      from: from ? zone.fromField(from) : undefined,
      to: zone.fromField(to),
      note,
      everything: Boolean(everything),
    });
  return (
    <Form button="Save" onSubmit={add}>
      <Select
        label="For"
        value={choice}
        onChange={setChoice}
        options={subjects.map((subject) => [subject.choice, subject.name])}
        hint={`Times are those of ${zone.name}.`}
      />
      <div class="row" key={zone.name}>
        <Field label="From, if not now" name="from" type="datetime-local" optional />
        <Field label="Until" name="to" type="datetime-local" value={zone.toField(nowMs + HOUR_MS)} />
      </div>
      <Field label="Note" name="note" optional />
      <Check label="Hold back a person's critical alerts too" name="everything" />
    </Form>
  );
}

export function Maintenance(): JSX.Element {
  const loads = [useList<Site>("sites"), useList<Device>("devices"), useList<Person>("people")] as const;
  const [{ value: sites }, { value: devices }, { value: people }] = loads;
  const zoneOf = useZones();
  if (!sites || !devices || !people) {
    return <Pending loads={loads} />;
  }
  const subjects = [
    ...subjectsOf("person_id", "person", people),
    ...subjectsOf("device_id", "device", devices),
    ...subjectsOf("site_id", "site", sites),
  ];
  function cellsOf(period: Period): ComponentChildren[] {
    const choice = choiceOf(period, ["person_id", "device_id", "site_id"]);
    const { name = "Removed", timeZone = "UTC" } = subjects.find((subject) => subject.choice === choice) ?? {};
    return [
      <>
        {name} <small>{period.note}</small>
      </>,
      zoneOf(timeZone).dayAndClock(period.from),
      zoneOf(timeZone).dayAndClock(period.to),
      period.everything ? "Every alert" : "All but a person's critical alerts",
      <Remove key="end" list="maintenance" thing={{ id: period.id, name: `the maintenance of ${name}` }} verb="End">
        Alerts that are still open then escalate.
      </Remove>,
    ];
  }
  return (
    <Collection
      title="Maintenance"
      about="For repairs, or while someone is away. Alerts are still recorded, but nobody is called."
      list="maintenance"
      head={["For", "From", "Until", "Holds back", ""]}
      cellsOf={cellsOf}
      empty="None is planned."
      add={subjects.length > 0 && ["Plan maintenance", <PeriodForm key="new" subjects={subjects} />]}
    />
  );
}
