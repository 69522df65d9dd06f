import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Person } from "../../api/live";
import type { AuditEntry, Organisation, User } from "../../api/settings";
import { deedWords, detailWords } from "../../logic/audit";
import { optionsOf, Select } from "../../ui/fields";
import { Loaded, useList, useLoad } from "../../ui/load";
import { Section } from "../../ui/Page";
import { type Row, Table } from "../../ui/Table";
import { usePages } from "../../ui/usePages";
import { useZone } from "../../ui/useZone";

export function Audit(): JSX.Element {
  const zone = useZone(useLoad<Organisation>("organisation").value?.time_zone ?? "UTC");
  const people = useList<Person>("people").value ?? [];
  const users = useList<User>("users").value ?? [];
  const [actor, setActor] = useState("");
  const [person, setPerson] = useState("");
  const query = new URLSearchParams({ limit: "50", actor_id: actor, person_id: person });
  const [load, buttons] = usePages<{ entries: AuditEntry[]; next?: string }>(`audit?${query}`);
  const rowOf = (entry: AuditEntry): Row => ({
    key: String(entry.id),
    cells: [
      zone.dateAndClock(entry.at, "seconds"),
      <>
        {entry.actor || "Unknown"} <small>{entry.address}</small>
      </>,
      <>
        {deedWords(entry.action)} <small>{detailWords(entry.detail ?? "")}</small>
      </>,
      people.find(({ id }) => id === entry.person_id)?.name ?? (entry.person_id || entry.target),
      entry.status < 400 ? "Done" : `Refused (${entry.status})`,
    ],
  });
  const filters = (
    <>
      <Select label="By" value={actor} onChange={setActor} options={[["", "Anyone"], ...optionsOf(users)]} />
      <Select label="About" value={person} onChange={setPerson} options={[["", "Anyone"], ...optionsOf(people)]} />
    </>
  );
  return (
    <Section title="Audit log" about={`Who saw and changed what. Times are those of ${zone.name}.`} actions={filters}>
      <Loaded load={load}>
        {({ entries }): JSX.Element => (
          <Table
            head={["When", "Who", "What", "About", "Result"]}
            rows={entries.map(rowOf)}
            empty="Nothing is recorded."
          />
        )}
      </Loaded>
      {buttons}
    </Section>
  );
}
