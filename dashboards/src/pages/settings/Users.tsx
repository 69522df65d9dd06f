import type { ComponentChildren, JSX } from "preact";
import { useState } from "preact/hooks";
import { path, send } from "../../api/client";
import type { Person } from "../../api/live";
import type { PasswordLink, Role, User } from "../../api/settings";
import { Copyable } from "../../ui/Copyable";
import { DialogButton } from "../../ui/Dialog";
import { type Fields, Form } from "../../ui/Form";
import { Check, Field, optionsOf, Select } from "../../ui/fields";
import { Pending, useList } from "../../ui/load";
import { Collection, Edit, Remove, save } from "./Collection";
import { ROLE_NAMES } from "./names";

export function Invitation({ link }: { link: PasswordLink }): JSX.Element {
  const hint = link.mailed
    ? "It has been mailed to them too."
    : `It was not mailed${link.mail_error ? ` (${link.mail_error})` : ""}, so pass it on yourself.`;
  return <Copyable label="Their link to choose a password" text={link.url} hint={`It works once. ${hint}`} />;
}

function UserForm({ user, people }: { user?: User; people: readonly Person[] }): JSX.Element {
  const [role, setRole] = useState(user?.role ?? "caregiver");
  async function submit(fields: Fields, data: FormData): Promise<JSX.Element | undefined> {
    const { invitation } = await save<{ invitation?: PasswordLink }>("users", user, {
      ...fields,
      role,
      relatives: data.getAll("relatives"),
    });
    return invitation && <Invitation link={invitation} />;
  }
  return (
    <Form button={user ? "Save" : "Invite"} onSubmit={submit}>
      <Field label="Name" name="name" value={user?.name} />
      <Field label="E-mail address" name="email" type="email" value={user?.email} />
      <Select
        label="Role"
        hint={ROLE_NAMES[role].sees}
        value={role}
        onChange={(chosen): void => setRole(chosen as Role)}
        options={Object.entries(ROLE_NAMES).map(([name, { one }]) => [name, one])}
      />
      {role === "family" && (
        <fieldset class="many">
          <legend>Relatives</legend>
          {optionsOf(people).map(([id, name]) => (
            <Check key={id} label={name} name="relatives" value={id} checked={user?.relatives?.includes(id)} />
          ))}
        </fieldset>
      )}
      <div class="row">
        <Field
          label="Phone, for texts and calls"
          name="phone"
          type="tel"
          placeholder="+44 20 7946 0000"
          value={user?.phone}
          optional
        />
        <Field label="ntfy topic, for push" name="ntfy_topic" value={user?.ntfy_topic} optional />
      </div>
    </Form>
  );
}

function cellsOf(user: User, people: readonly Person[]): ComponentChildren[] {
  const newLink = async (): Promise<JSX.Element> => (
    <Invitation link={await send("POST", path`users/${user.id}/password-link`)} />
  );
  const relatives = people.filter(({ id }) => user.relatives?.includes(id)).map(({ name }) => name);
  return [
    <>
      {user.name} {!user.active && <small>Has not logged in yet</small>}
    </>,
    <>
      {ROLE_NAMES[user.role].one} <small>{relatives.join(", ")}</small>
    </>,
    <>
      {user.email} <small>{[user.phone, user.ntfy_topic].filter(Boolean).join(", ")}</small>
    </>,
    <>
      <Remove list="users" thing={user}>
        Their logins, tokens and links end at once, and they are told of no more alerts.
      </Remove>
      <DialogButton label="New link" title={`A password link for ${user.name}`} look="quiet">
        <Form button="Make a link" onSubmit={newLink} />
      </DialogButton>
      <Edit name={user.name}>
        <UserForm user={user} people={people} />
      </Edit>
    </>,
  ];
}

export function Users(): JSX.Element {
  const load = useList<Person>("people");
  const people = load.value;
  return people ? (
    <Collection
      title="Users"
      about="Those who log in, and are told of alerts."
      list="users"
      head={["Name", "Role", "Reached at", ""]}
      cellsOf={(user: User): ComponentChildren[] => cellsOf(user, people)}
      empty="No users yet."
      add={["Invite someone", <UserForm key="new" people={people} />]}
    />
  ) : (
    <Pending loads={[load]} />
  );
}
