import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Channel, Policy, Step, Target, User } from "../../api/settings";
import { type Fields, Form } from "../../ui/Form";
import { Check, Field, type Option, optionsOf, Select } from "../../ui/fields";
import { Icon } from "../../ui/Icon";
import { type Item, useItems } from "../../ui/useItems";
import { DurationField, ScheduleField } from "../rules/timing";
import { ADDRESS_NAMES } from "./Channels";
import { save } from "./Collection";
import { choiceOf, fieldOf, ROLE_NAMES } from "./names";

/** All that a policy can name. */
export interface Directory {
  channels: readonly Channel[];
  users: readonly User[];
  subjects: readonly Option[];
}

export const SUBJECT_FIELDS = ["person_id", "site_id", "setting"] as const;
export const LEAST_SEVERITIES: Option[] = [
  ["warning", "Warnings and critical alerts"],
  ["critical", "Critical alerts"],
  ["info", "All alerts"],
];

export function recipients({ users }: Directory): Option[] {
  return [
    ...Object.entries(ROLE_NAMES).map(([role, { all }]): Option => [`role:${role}`, all]),
    ...optionsOf(users, "user_id:"),
  ];
}

function targetOn(channel: Channel | undefined): Target {
  return { channel_id: channel?.id ?? "", role: channel?.type === "webhook" ? undefined : "caregiver" };
}

function TargetFields({
  item: { value: target, change, remove },
  alone,
  directory,
}: {
  item: Item<Target>;
  alone: boolean;
  directory: Directory;
}): JSX.Element {
  const { channel_id, during } = target;
  const channelOf = (id: string): Channel | undefined => directory.channels.find((channel) => channel.id === id);
  const address = ADDRESS_NAMES[channelOf(channel_id)?.type ?? "webhook"];
  const whom = choiceOf(target, ["role", "user_id"]);
  function changeChannel(id: string): void {
    const keepsWhom = whom && channelOf(id)?.type !== "webhook";
    change(keepsWhom ? { ...target, channel_id: id } : { ...targetOn(channelOf(id)), during });
  }
  return (
    <li class="target stack">
      <div class="row">
        <Select label="By" value={channel_id} options={optionsOf(directory.channels)} onChange={changeChannel} />
        {address && (
          <Select
            label="Tell"
            value={whom}
            options={[...recipients(directory), ["", "Someone else"]]}
            onChange={(choice): void => change({ channel_id, during, ...fieldOf(choice) })}
          />
        )}
      </div>
      {address && !whom && (
        <Field label={address} value={target.to ?? ""} onChange={(to): void => change({ ...target, to })} />
      )}
      <ScheduleField
        label="Only during a shift"
        schedule={during}
        onChange={(shift): void => change({ ...target, during: shift })}
      />
      {!alone && (
        <button type="button" class="quiet" onClick={remove}>
          Remove them
        </button>
      )}
    </li>
  );
}

function StepFields({
  item: { value: step, change, remove },
  number,
  alone,
  directory,
}: {
  item: Item<Step>;
  number: number;
  alone: boolean;
  directory: Directory;
}): JSX.Element {
  const [targets, add] = useItems(step.targets, (changed) => change({ ...step, targets: changed }));
  return (
    <li class="part stack">
      <h3>Step {number}</h3>
      <ul class="stack">
        {targets.map((item) => (
          <TargetFields key={item.key} item={item} alone={targets.length === 1} directory={directory} />
        ))}
      </ul>
      <DurationField
        label="Wait for an answer"
        seconds={step.wait_s}
        onChange={(wait_s): void => change({ ...step, wait_s })}
      />
      <div class="buttons">
        <button type="button" onClick={(): void => add(targetOn(directory.channels[0]))}>
          <Icon name="plus" /> Tell someone else too
        </button>
        {!alone && (
          <button type="button" class="quiet" onClick={remove}>
            Remove step {number}
          </button>
        )}
      </div>
    </li>
  );
}

export function PolicyForm({ policy, directory }: { policy?: Policy; directory: Directory }): JSX.Element {
  const newStep = (): Step => ({ wait_s: 300, targets: [targetOn(directory.channels[0])] });
  const [steps, setSteps] = useState(() => policy?.steps ?? [newStep()]);
  const [items, add] = useItems(steps, setSteps);
  const submit = ({ subject = "", repeat, ...fields }: Fields): Promise<void> =>
    save("policies", policy, { ...fields, ...fieldOf(subject), once: !repeat, steps }, "PUT");
  return (
    <Form button="Save" onSubmit={submit}>
      <Field label="Name" name="name" value={policy?.name} />
      <div class="row">
        <Select label="For" name="subject" value={choiceOf(policy, SUBJECT_FIELDS)} options={directory.subjects} />
        <Select
          label="About"
          name="least_severity"
          value={policy?.least_severity ?? "warning"}
          options={LEAST_SEVERITIES}
        />
      </div>
      <ol class="stack">
        {items.map((item, index) => (
          <StepFields key={item.key} item={item} number={index + 1} alone={items.length === 1} directory={directory} />
        ))}
      </ol>
      <button type="button" onClick={(): void => add(newStep())}>
        <Icon name="plus" /> Add a step
      </button>
      <Check label="After the last step, start again until someone answers" name="repeat" checked={!policy?.once} />
    </Form>
  );
}
