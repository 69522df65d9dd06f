import type { ComponentChildren, JSX } from "preact";
import { path, send } from "../../api/client";
import type { Organisation, PasswordLink } from "../../api/settings";
import { useLogin } from "../../shell/session";
import { DialogButton } from "../../ui/Dialog";
import { type Fields, Form } from "../../ui/Form";
import { Check, Field, ZoneField } from "../../ui/fields";
import { Loaded, useLoad } from "../../ui/load";
import { Facts, Section } from "../../ui/Page";
import { Collection, Edit } from "./Collection";
import { Invitation } from "./Users";

function OrganisationForm({ own }: { own?: Organisation }): JSX.Element {
  function submit({ vitals, ...fields }: Fields): Promise<void> {
    const body = { ...fields, dispatchers_see_vitals: Boolean(vitals) };
    return own ? send("PATCH", "organisation", body) : send("POST", "organisations", body);
  }
  return (
    <Form button="Save" onSubmit={submit}>
      <Field label="Name" name="name" value={own?.name} />
      <ZoneField value={own?.time_zone} />
      <Check
        label="Dispatchers see drivers' heart rate and breathing"
        name="vitals"
        checked={own?.dispatchers_see_vitals}
      />
    </Form>
  );
}

function cellsOf({ id, name, time_zone }: Organisation): ComponentChildren[] {
  async function invite(fields: Fields): Promise<JSX.Element> {
    const { invitation } = await send<{ invitation: PasswordLink }>(
      "POST",
      path`organisations/${id}/administrators`,
      fields,
    );
    return <Invitation link={invitation} />;
  }
  return [
    name,
    time_zone,
    <DialogButton key="invite" label="Invite an administrator" title={`An administrator for ${name}`}>
      <Form button="Invite" onSubmit={invite}>
        <Field label="Name" name="name" />
        <Field label="E-mail address" name="email" type="email" />
      </Form>
    </DialogButton>,
  ];
}

function Own({ own }: { own: Organisation }): JSX.Element {
  const edit = (
    <Edit name={own.name}>
      <OrganisationForm own={own} />
    </Edit>
  );
  return (
    <Section title="Organisation" actions={edit}>
      <Facts
        facts={[
          ["Name", own.name],
          ["Time zone", own.time_zone, "For devices without a site"],
          ["Dispatchers see", own.dispatchers_see_vitals ? "Rates too" : "No rates"],
        ]}
      />
    </Section>
  );
}

export function Organisations(): JSX.Element {
  const load = useLoad<Organisation>("organisation");
  return (
    <>
      <Loaded load={load}>{(own): JSX.Element => <Own own={own} />}</Loaded>
      {useLogin().session.operator && (
        <Collection
          title="On this server"
          about="One organisation sees nothing of another."
          list="organisations"
          head={["Name", "Time zone", ""]}
          cellsOf={cellsOf}
          empty=""
          add={["Add an organisation", <OrganisationForm key="new" />]}
        />
      )}
    </>
  );
}
