import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import type { Person } from "../../api/live";
import { useView } from "../../live/Live";
import type { Zone } from "../../logic/zone";
import { Missing } from "../../ui/Missing";
import { useZone } from "../../ui/useZone";

export interface About {
  person: Person;
  zone: Zone;
}

/** Finds a person on the board, and draws their page again only when they change. */
export function OfPerson({ id, children }: { id: string; children: (about: About) => JSX.Element }): JSX.Element {
  const person = useView().board.people.find((known) => known.id === id);
  const zone = useZone(person?.time_zone ?? "UTC");
  return useMemo(
    () => (person ? children({ person, zone }) : <Missing thing="person" />),
    [person?.id, person?.name, zone],
  );
}
