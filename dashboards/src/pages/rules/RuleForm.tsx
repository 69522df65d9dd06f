import type { JSX } from "preact";
import { useRef, useState } from "preact/hooks";
import type { Severity } from "../../api/live";
import type { Rule, Trial } from "../../api/settings";
import { limitUnit, releaseFor, takesSchedule } from "../../logic/rules";
import { counted, sentence } from "../../logic/words";
import type { Zone } from "../../logic/zone";
import { Fault } from "../../ui/Fault";
import { Form } from "../../ui/Form";
import { Select } from "../../ui/fields";
import { Icon } from "../../ui/Icon";
import { OriginTag } from "../../ui/OriginTag";
import { useAction } from "../../ui/useAction";
import { type Item, useItems } from "../../ui/useItems";
import { SEVERITIES } from "../settings/names";
import { DurationField, NumberField, ScheduleField } from "./timing";

const EPISODES_SHOWN = 8;

function Level({ item: { value: rule, change, remove }, alone }: { item: Item<Rule>; alone: boolean }): JSX.Element {
  const unit = limitUnit(rule);
  // A limit that is half typed must not move the release for good.
  const settled = useRef(rule);
  function changeRelease(release: number): void {
    settled.current = { ...rule, release };
    change(settled.current);
  }
  const [past, inside] = rule.below ? ["below", "above"] : ["above", "below"];
  return (
    <li class="part stack">
      <Select
        label="Level"
        value={rule.severity}
        options={SEVERITIES}
        onChange={(severity): void => change({ ...rule, severity: severity as Severity })}
      />
      {rule.metric !== "irregular" && (
        <div class="row">
          {unit && (
            <NumberField
              label={`Opens at or ${past}`}
              value={rule.limit}
              onChange={(limit): void => change({ ...rule, limit, release: releaseFor(limit, settled.current) })}
            />
          )}
          <DurationField
            label="Opens after"
            seconds={rule.for_s}
            onChange={(for_s): void => change({ ...rule, for_s })}
          />
        </div>
      )}
      {rule.metric !== "irregular" && rule.metric !== "silent" && (
        <div class="row">
          {unit && <NumberField label={`Ends at or ${inside}`} value={rule.release} onChange={changeRelease} />}
          <DurationField
            label="Ends after"
            seconds={rule.release_for_s}
            onChange={(release_for_s): void => change({ ...rule, release_for_s })}
          />
        </div>
      )}
      {takesSchedule(rule) && (
        <ScheduleField
          label="Only at certain times"
          schedule={rule.during}
          onChange={(during): void => change({ ...rule, during })}
        />
      )}
      {!alone && (
        <button type="button" class="quiet" onClick={remove}>
          Remove this level
        </button>
      )}
    </li>
  );
}

function Outcome({ trial, kind, zone }: { trial: Trial; kind: string; zone: Zone }): JSX.Element {
  const [before = [], after = []] = [trial.present, trial.proposed].map(({ episodes }) =>
    episodes.filter((episode) => episode.kind === kind),
  );
  const cutShort = [trial.present, trial.proposed].some(({ count, episodes }) => count > episodes.length);
  if (trial.not_tried.includes(kind) || trial.readings === 0) {
    return (
      <p>
        {trial.readings === 0
          ? "There are no readings in the past week to try it on."
          : "This kind of rule cannot be tried."}
      </p>
    );
  }
  return (
    <>
      <p>
        <strong>
          It would have raised {cutShort && "at least "}
          {counted(after.length, "alert")}.
        </strong>{" "}
        The present rule raises {cutShort && "at least "}
        {before.length}.
      </p>
      <ul class="hint">
        {after.slice(-EPISODES_SHOWN).map(({ from, summary, origin }) => (
          <li key={from}>
            {zone.dayAndClock(from)}: {sentence(summary)} <OriginTag origin={origin} />
          </li>
        ))}
      </ul>
    </>
  );
}

export interface Trying {
  zone: Zone;
  run: (kind: string, rules: Rule[]) => Promise<Trial>;
}

function TryOut({ kind, rules, trying }: { kind: string; rules: Rule[]; trying: Trying }): JSX.Element {
  const [tried, setTried] = useState<{ rules: Rule[]; trial: Trial } | null>(null);
  const run = useAction(async () => setTried({ rules, trial: await trying.run(kind, rules) }));
  return (
    <>
      <button type="button" aria-disabled={run.busy} onClick={run.run}>
        {run.busy ? "Going through the week…" : "Try it on the past week"}
      </button>
      <Fault text={run.fault} />
      <div role="status">
        {tried?.rules === rules && <Outcome trial={tried.trial} kind={kind} zone={trying.zone} />}
      </div>
    </>
  );
}

interface Props {
  /** The levels of one kind; at least one. */
  start: [Rule, ...Rule[]];
  onSave: (rules: Rule[]) => Promise<void>;
  trying?: Trying;
}

export function RuleForm({ start, onSave, trying }: Props): JSX.Element {
  const [rules, setRules] = useState<Rule[]>(start);
  const [items, add] = useItems(rules, setRules);
  const [first] = start;
  const unit = limitUnit(first);
  const another = (): void =>
    add({ ...first, severity: rules.some((rule) => rule.severity === "warning") ? "critical" : "warning" });
  return (
    <Form button="Save" onSubmit={(): Promise<void> => onSave(rules)}>
      {unit && <p class="hint">Limits are in {unit}.</p>}
      <ul class="stack">
        {items.map((item) => (
          <Level key={item.key} item={item} alone={items.length === 1} />
        ))}
      </ul>
      <button type="button" class="quiet" onClick={another}>
        <Icon name="plus" /> Add a level
      </button>
      {trying && <TryOut kind={first.kind} rules={rules} trying={trying} />}
    </Form>
  );
}
