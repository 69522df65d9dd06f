import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Schedule } from "../../api/settings";
import { DAYS, UNITS_S, wholeUnit } from "../../logic/rules";
import { sentence } from "../../logic/words";
import { Check, Field, Select } from "../../ui/fields";

/** Keeps what is typed, such as "1.", until the value is changed from outside. */
export function NumberField({
  label,
  value,
  onChange,
}: {
  label: string;
  value: number;
  onChange: (value: number) => void;
}): JSX.Element {
  const [typed, setTyped] = useState({ text: String(value), value });
  function change(text: string): void {
    const number = text === "" ? value : Number(text);
    setTyped({ text, value: number });
    onChange(number);
  }
  return (
    <Field
      label={label}
      type="number"
      value={Math.abs(typed.value - value) < 0.01 ? typed.text : value}
      onChange={change}
    />
  );
}

export function DurationField({
  label,
  seconds,
  onChange,
}: {
  label: string;
  seconds: number;
  onChange: (seconds: number) => void;
}): JSX.Element {
  const [unitS, setUnitS] = useState(() => wholeUnit(seconds)[1]);
  function changeUnit(text: string): void {
    setUnitS(Number(text));
    onChange(Math.round((seconds / unitS) * Number(text)));
  }
  return (
    <div class="duration">
      <NumberField
        label={label}
        value={seconds / unitS}
        onChange={(count): void => onChange(Math.round(count * unitS))}
      />
      <Select
        label={`${label}: unit`}
        value={unitS}
        onChange={changeUnit}
        options={Object.entries(UNITS_S).map(([name, size]) => [String(size), name])}
      />
    </div>
  );
}

interface ScheduleProps {
  label: string;
  schedule: Schedule | undefined;
  onChange: (schedule: Schedule | undefined) => void;
}

export function ScheduleField({ label, schedule, onChange }: ScheduleProps): JSX.Element {
  const days = schedule?.days?.split(",") ?? DAYS;
  function toggle(day: string, on: boolean): void {
    const chosen = DAYS.filter((other) => (other === day ? on : days.includes(other)));
    onChange({ ...schedule, days: chosen.length % DAYS.length === 0 ? undefined : chosen.join() });
  }
  return (
    <>
      <Check
        label={label}
        checked={Boolean(schedule)}
        onChange={(on): void => onChange(on ? { from: "22:00", to: "06:00" } : undefined)}
      />
      {schedule && (
        <>
          <div class="row">
            <Field
              label="From"
              type="time"
              optional
              value={schedule.from ?? ""}
              onChange={(from): void => onChange({ ...schedule, from })}
            />
            <Field
              label="Until"
              type="time"
              optional
              value={schedule.to ?? ""}
              onChange={(to): void => onChange({ ...schedule, to })}
            />
          </div>
          <fieldset>
            <legend>Starting on</legend>
            {DAYS.map((day) => (
              <Check
                key={day}
                label={sentence(day)}
                checked={days.includes(day)}
                onChange={(on): void => toggle(day, on)}
              />
            ))}
          </fieldset>
        </>
      )}
    </>
  );
}
