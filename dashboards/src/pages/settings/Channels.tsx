import type { ComponentChildren, JSX } from "preact";
import { useState } from "preact/hooks";
import { path, send } from "../../api/client";
import type { Channel, ChannelType } from "../../api/settings";
import { CHANNEL_NAMES } from "../../logic/story";
import { Copyable } from "../../ui/Copyable";
import { DialogButton } from "../../ui/Dialog";
import { type Fields, Form } from "../../ui/Form";
import { Field, Select } from "../../ui/fields";
import { Collection, Edit, Remove, save } from "./Collection";

type Input = [name: "url" | "from" | "username" | "secret", label: string, example: string, optional?: boolean];

const TWILIO: Input[] = [
  ["from", "Your Twilio number", "+44 20 7946 0000"],
  ["username", "Account SID", ""],
  ["secret", "Auth token", ""],
  ["url", "Twilio's address, if not the usual", "", true],
];

const INPUTS: Record<ChannelType, Input[]> = {
  email: [
    ["url", "Mail server", "smtp://mail.example.org"],
    ["from", "Sender", "alerts@example.org"],
    ["username", "User, if any", "", true],
    ["secret", "Password, if any", "", true],
  ],
  ntfy: [
    ["url", "ntfy server", "https://ntfy.example.org"],
    ["username", "User, if any", "", true],
    ["secret", "Password or token, if any", "", true],
  ],
  sms: TWILIO,
  voice: TWILIO,
  webhook: [
    ["url", "Address to post to", "https://example.org/hook"],
    ["secret", "Signing key, if you have one", "", true],
  ],
};

/** What a message of each type is sent to. */
export const ADDRESS_NAMES: Partial<Record<ChannelType, string>> = {
  email: "E-mail address",
  ntfy: "Topic",
  sms: "Phone number",
  voice: "Phone number",
};

function ChannelForm({ channel }: { channel?: Channel }): JSX.Element {
  const [type, setType] = useState(channel?.type ?? "email");
  async function submit({ secret, ...fields }: Fields): Promise<JSX.Element | null> {
    const saved = await save<Channel>("channels", channel, { ...fields, type, secret: secret || undefined });
    return saved.secret && !secret ? (
      <Copyable
        label="Signing key"
        text={saved.secret}
        hint="The receiver checks each post with it. It is shown only now."
      />
    ) : null;
  }
  return (
    <Form button="Save" onSubmit={submit}>
      <Field label="Name" name="name" value={channel?.name} />
      {!channel && (
        <Select
          label="Kind"
          value={type}
          options={Object.entries(CHANNEL_NAMES)}
          onChange={(chosen): void => setType(chosen as ChannelType)}
        />
      )}
      {INPUTS[type].map(([name, label, example, optional]) =>
        name === "secret" ? (
          <Field
            key={type + name}
            {...{ label, name }}
            type="password"
            autocomplete="new-password"
            optional={optional || Boolean(channel)}
            hint={channel && "Leave it empty to keep it."}
          />
        ) : (
          <Field key={type + name} {...{ label, name, optional }} placeholder={example} value={channel?.[name]} />
        ),
      )}
    </Form>
  );
}

function Test({ channel }: { channel: Channel }): JSX.Element {
  const address = ADDRESS_NAMES[channel.type];
  async function test(fields: Fields): Promise<JSX.Element> {
    await send("POST", path`channels/${channel.id}/test`, fields);
    return <p>The service took the test. Check that it has arrived.</p>;
  }
  return (
    <DialogButton label="Send a test" title={`Test ${channel.name}`}>
      <Form button="Send" onSubmit={test}>
        {address && <Field label={address} name="to" />}
      </Form>
    </DialogButton>
  );
}

function cellsOf(channel: Channel): ComponentChildren[] {
  return [
    channel.name,
    CHANNEL_NAMES[channel.type],
    channel.url,
    <>
      <Remove list="channels" thing={channel}>
        No more messages go out by it.
      </Remove>
      <Test channel={channel} />
      <Edit name={channel.name}>
        <ChannelForm channel={channel} />
      </Edit>
    </>,
  ];
}

export function Channels(): JSX.Element {
  return (
    <Collection
      title="Channels"
      about="The ways by which alerts reach someone who is not looking at this page."
      list="channels"
      head={["Name", "Kind", "Server", ""]}
      cellsOf={cellsOf}
      empty="No channels yet, so no alert reaches anyone beyond this page."
      add={["Add a channel", <ChannelForm key="new" />]}
    />
  );
}
