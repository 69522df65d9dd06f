import type { JSX } from "preact";
import { get, path, send } from "../../api/client";
import type { Setting } from "../../api/live";
import type { Overrides, Rule, Rules, Site, Trial } from "../../api/settings";
import { kindTitle, ruleWords, withKind } from "../../logic/rules";
import { sentence } from "../../logic/words";
import type { Zone } from "../../logic/zone";
import { href } from "../../shell/route";
import { useMay } from "../../shell/session";
import { DialogButton } from "../../ui/Dialog";
import { Confirm } from "../../ui/Form";
import { Icon } from "../../ui/Icon";
import { Pending, useList, useLoad } from "../../ui/load";
import { Missing } from "../../ui/Missing";
import { Page } from "../../ui/Page";
import { type Row, Table } from "../../ui/Table";
import { OfPerson } from "../person/OfPerson";
import { RuleForm } from "./RuleForm";

interface Props {
  route: string;
  setting: Setting;
  mayChange: boolean;
  /** Only a person has a past to try a rule on. */
  pastIn?: Zone;
}

function Levels({ rules }: { rules: readonly Rule[] }): JSX.Element {
  return (
    <ul class="levels">
      {rules.map((rule) => (
        <li key={rule.severity + ruleWords(rule)}>
          <span class={`tag ${rule.severity}`}>
            <Icon name={rule.severity} /> {sentence(rule.severity)}
          </span>{" "}
          {ruleWords(rule)}
        </li>
      ))}
      {rules.length === 0 && <li>Off</li>}
    </ul>
  );
}

function RuleTable({ route, setting, mayChange, pastIn }: Props): JSX.Element {
  const load = useLoad<Rules>(route);
  const presets = useLoad<Record<Setting, Rule[]>>("presets");
  if (!load.value || !presets.value) {
    return <Pending loads={[load, presets]} />;
  }
  const { effective, rules: own, off, notice } = load.value;
  const known = [...presets.value[setting], ...effective];
  // Read afresh, so that a colleague's change to another kind is kept.
  const changed = async (kind: string, change: Rule[] | "off"): Promise<Overrides> =>
    withKind(await get<Rules>(route), kind, change);
  const save = async (kind: string, change: Rule[] | "off"): Promise<void> =>
    send("PUT", route, await changed(kind, change));
  const trying = pastIn && {
    zone: pastIn,
    run: async (kind: string, rules: Rule[]): Promise<Trial> =>
      send("POST", `${route}/trial`, await changed(kind, rules)),
  };

  function rowOf(kind: string): Row {
    const title = kindTitle(kind);
    const inForce = effective.filter((rule) => rule.kind === kind);
    const [first, ...others] = inForce.length > 0 ? inForce : known.filter((rule) => rule.kind === kind);
    const isOwn = off.includes(kind) || own.some((rule) => rule.kind === kind);
    const buttons = mayChange && first && (
      <>
        {isOwn && (
          <Confirm label="Reset" title={`Reset: ${title}`} onConfirm={(): Promise<void> => save(kind, [])}>
            <p>The rule of {pastIn ? "the site" : "the preset"} holds again.</p>
          </Confirm>
        )}
        {inForce.length > 0 && (
          <Confirm label="Turn off" title={`Turn off: ${title}`} onConfirm={(): Promise<void> => save(kind, "off")}>
            <p>No such alert will be raised, and nobody will be told.</p>
          </Confirm>
        )}
        <DialogButton label={inForce.length > 0 ? "Change" : "Turn on"} title={title}>
          <RuleForm start={[first, ...others]} onSave={(rules): Promise<void> => save(kind, rules)} trying={trying} />
        </DialogButton>
      </>
    );
    const name = (
      <>
        {title} {isOwn && <small>Changed for this {pastIn ? "person" : "site"}</small>}
      </>
    );
    return { key: kind, cells: [name, <Levels key="levels" rules={inForce} />, buttons] };
  }
  return (
    <>
      <Table
        head={["Alert", "Opens at", ...(mayChange ? [""] : [])]}
        rows={[...new Set(known.map((rule) => rule.kind))].map(rowOf)}
        empty=""
      />
      <p class="hint">{sentence(notice)}</p>
    </>
  );
}

export function PersonRules({ id }: { id: string }): JSX.Element {
  const mayChange = useMay("care", "vitals");
  return (
    <OfPerson id={id}>
      {({ person, zone }): JSX.Element => (
        <Page
          title={`Alert rules for ${person.name}`}
          about={`Times are those of ${zone.name}.`}
          back={[href("people", id), person.name]}
        >
          <RuleTable route={path`people/${id}/rules`} setting={person.setting} mayChange={mayChange} pastIn={zone} />
        </Page>
      )}
    </OfPerson>
  );
}

export function SiteRules({ id }: { id: string }): JSX.Element {
  const sites = useList<Site>("sites");
  const mayChange = useMay("admin");
  const site = sites.value?.find((known) => known.id === id);
  if (!site) {
    return sites.value ? <Missing thing="site" /> : <Pending loads={[sites]} />;
  }
  return (
    <Page
      title={`Alert rules for ${site.name}`}
      about={`They hold for everyone here who has none of their own. Times are those of ${site.time_zone}.`}
      back={[href("settings", "sites"), "Sites"]}
    >
      <RuleTable route={path`sites/${id}/rules`} setting={site.setting} mayChange={mayChange} />
    </Page>
  );
}
