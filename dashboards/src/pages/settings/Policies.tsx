import type { ComponentChildren, JSX } from "preact";
import type { Person } from "../../api/live";
import type { Channel, Policy, Site, Target, User } from "../../api/settings";
import { exactDuration, scheduleWords } from "../../logic/rules";
import { optionsOf } from "../../ui/fields";
import { Pending, useList } from "../../ui/load";
import { Collection, Edit, Remove } from "./Collection";
import { choiceOf, labelOf, settingOptions } from "./names";
import { type Directory, LEAST_SEVERITIES, PolicyForm, recipients, SUBJECT_FIELDS } from "./PolicyForm";

function targetWords(target: Target, directory: Directory): string {
  const choice = choiceOf(target, ["role", "user_id"]);
  const whom = choice ? labelOf(recipients(directory), choice) : target.to;
  return [whom && `${whom} by`, labelOf(optionsOf(directory.channels), target.channel_id), scheduleWords(target.during)]
    .filter(Boolean)
    .join(" ");
}

function cellsOf(policy: Policy, directory: Directory): ComponentChildren[] {
  return [
    policy.name,
    <>
      {labelOf(directory.subjects, choiceOf(policy, SUBJECT_FIELDS))}{" "}
      <small>{labelOf(LEAST_SEVERITIES, policy.least_severity)}</small>
    </>,
    <ol key="steps" class="numbered">
      {policy.steps.map(({ targets, wait_s }, index) => (
        <li key={`${index} ${wait_s}`}>
          {targets.map((target) => targetWords(target, directory)).join("; ")}
          <small>
            Wait {exactDuration(wait_s)}
            {index === policy.steps.length - 1 && (policy.once ? ", then stop" : ", then start again")}
          </small>
        </li>
      ))}
    </ol>,
    <>
      <Remove list="policies" thing={policy}>
        Its alerts then go by the next wider plan, or to all staff.
      </Remove>
      <Edit name={policy.name}>
        <PolicyForm policy={policy} directory={directory} />
      </Edit>
    </>,
  ];
}

export function Policies(): JSX.Element {
  const loads = [
    useList<Channel>("channels"),
    useList<User>("users"),
    useList<Site>("sites"),
    useList<Person>("people"),
  ] as const;
  const [{ value: channels }, { value: users }, { value: sites }, { value: people }] = loads;
  if (!channels || !users || !sites || !people) {
    return <Pending loads={loads} />;
  }
  const directory: Directory = {
    channels,
    users,
    subjects: [
      ["", "Everyone"],
      ...settingOptions("everyone", "setting:"),
      ...optionsOf(sites, "site_id:"),
      ...optionsOf(people, "person_id:"),
    ],
  };
  return (
    <Collection
      title="Escalation"
      about="Who is told of an alert, and who is next if they do not answer. The narrowest plan applies."
      list="policies"
      head={["Plan", "For", "Steps", ""]}
      cellsOf={(policy: Policy): ComponentChildren[] => cellsOf(policy, directory)}
      empty={
        channels.length > 0
          ? "No plans yet. Caregivers or dispatchers are told on every channel, and five minutes later the administrators."
          : "Add a channel first. Without one, nobody can be told."
      }
      add={channels.length > 0 && ["Add a plan", <PolicyForm key="new" directory={directory} />]}
    />
  );
}
