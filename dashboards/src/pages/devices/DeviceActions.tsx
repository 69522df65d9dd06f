import type { JSX } from "preact";
import { path, send } from "../../api/client";
import type { Device } from "../../api/live";
import type { Site } from "../../api/settings";
import { useView } from "../../live/Live";
import { useMay } from "../../shell/session";
import { DialogButton } from "../../ui/Dialog";
import { Confirm, type Fields, Form } from "../../ui/Form";
import { Check, Field, optionsOf, Select } from "../../ui/fields";
import { useList } from "../../ui/load";
import { Command } from "./Command";

function EditForm({ device }: { device: Device }): JSX.Element {
  const sites = useList<Site>(useMay("admin") ? "sites" : null).value?.filter(
    (site) => site.setting === device.setting,
  );
  const save = (fields: Fields): Promise<void> => send("PATCH", path`devices/${device.id}`, fields);
  return (
    <Form button="Save" onSubmit={save}>
      <Field label="Name" name="name" value={device.name} />
      {sites && (
        <Select label="Site" name="site_id" value={device.site.id} options={[["", "None"], ...optionsOf(sites)]} />
      )}
    </Form>
  );
}

function AssignForm({ device }: { device: Device }): JSX.Element {
  const people = useView().board.people.filter((person) => person.setting === device.setting);
  const assign = ({ person_id, keep }: Fields): Promise<void> =>
    send("PUT", path`devices/${device.id}/person`, { person_id, keep_others: Boolean(keep) });
  return (
    <Form button="Assign" onSubmit={assign}>
      <Select
        label="From now on it watches"
        name="person_id"
        value={device.person.id}
        options={[["", "Nobody"], ...optionsOf(people)]}
        hint="Earlier readings stay with whoever had it then."
      />
      <Check label="They keep their other radars too" name="keep" />
    </Form>
  );
}

export function DeviceActions({ device }: { device: Device }): JSX.Element {
  const mayChange = useMay("care");
  const mayEnrol = useMay("admin");
  const enrol = async (): Promise<JSX.Element> => (
    <Command device={await send("POST", path`devices/${device.id}/enrolment`, {})} />
  );
  const revoke = (): Promise<void> => send("POST", path`devices/${device.id}/revoke`);
  return (
    <div class="buttons">
      {mayChange && (
        <>
          <DialogButton
            label={device.setting === "home" ? "Change resident" : "Change driver"}
            title={`Assign ${device.name}`}
          >
            <AssignForm device={device} />
          </DialogButton>
          <DialogButton label="Edit" title={`Edit ${device.name}`}>
            <EditForm device={device} />
          </DialogButton>
        </>
      )}
      {mayEnrol && (
        <Confirm label="Get a new command" title={`Start ${device.name} anew`} onConfirm={enrol}>
          <p>The device is cut off until you start it with the new command. It keeps what it has not yet sent.</p>
        </Confirm>
      )}
      {mayEnrol && !device.revoked && (
        <Confirm label="Cut off" title={`Cut off ${device.name}`} onConfirm={revoke}>
          <p>It can send nothing from now on, so it raises no alert. Its history stays.</p>
        </Confirm>
      )}
    </div>
  );
}
