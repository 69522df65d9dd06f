import type { ComponentChildren, JSX } from "preact";
import { path, send, urlOf } from "../../api/client";
import type { Person } from "../../api/live";
import { href } from "../../shell/route";
import { useLogin, useMay } from "../../shell/session";
import { Confirm, type Fields, Form } from "../../ui/Form";
import { Choice, Field } from "../../ui/fields";
import { Collection, Edit, save } from "./Collection";
import { SETTING_NAMES, settingOptions } from "./names";

function PersonForm({ person }: { person?: Person }): JSX.Element {
  const choosesSetting = useLogin().session.role === "administrator" && !person;
  return (
    <Form button="Save" onSubmit={(fields): Promise<void> => save("people", person, fields)}>
      <Field label="Name" name="name" value={person?.name} />
      {choosesSetting && (
        <Choice label="Who are they?" name="setting" value="home" options={settingOptions("person")} />
      )}
    </Form>
  );
}

function Erase({ person }: { person: Person }): JSX.Element {
  async function erase({ word = "" }: Fields): Promise<void> {
    if (word.trim().toLowerCase() !== "erase") {
      throw new Error("Type the word “erase”, or cancel.");
    }
    const { unfinished } = await send<{ unfinished?: string }>("DELETE", path`people/${person.id}`);
    if (unfinished) {
      alert(unfinished); // the row, and this dialog with it, is about to go
    }
  }
  return (
    <Confirm label="Erase" title={`Erase ${person.name}`} onConfirm={erase}>
      <p>All their readings, alerts and rules are deleted for good. Their radar then watches nobody.</p>
      <Field label="Type “erase” to confirm" name="word" />
    </Confirm>
  );
}

export function People(): JSX.Element {
  const mayErase = useMay("admin");
  const mayExport = useMay("admin", "vitals");
  const cellsOf = (person: Person): ComponentChildren[] => [
    <a key="name" href={href("people", person.id)}>
      {person.name}
    </a>,
    SETTING_NAMES[person.setting].person,
    <>
      {mayErase && <Erase person={person} />}
      {mayExport && (
        <a class="button quiet" download href={urlOf(path`people/${person.id}/export`)}>
          Export
        </a>
      )}
      <Edit name={person.name}>
        <PersonForm person={person} />
      </Edit>
    </>,
  ];
  return (
    <Collection
      title="People"
      about="Those who are watched. A device's page says whom it watches."
      list="people"
      head={["Name", "Is", ""]}
      cellsOf={cellsOf}
      empty="Nobody yet."
      add={["Add a person", <PersonForm key="new" />]}
    />
  );
}
