import type { ComponentChildren, JSX, TargetedEvent } from "preact";
import { useId } from "preact/hooks";
import type { Named } from "../api/live";
import { byName } from "../logic/glance";

export type Option = readonly [value: string, label: string];

/** With `onChange` the caller holds the value; without it, the form does. */
interface Common {
  label: string;
  name?: string;
  value?: string | number;
  onChange?: (value: string) => void;
  hint?: string;
  optional?: boolean;
}

function binding<T extends HTMLInputElement | HTMLSelectElement>({ name, onChange }: Common): object {
  return { name, onInput: onChange && ((event: TargetedEvent<T>): void => onChange(event.currentTarget.value)) };
}

function Labelled(props: Common & { id: string; children: ComponentChildren }): JSX.Element {
  return (
    <div class="field">
      <label for={props.id}>{props.label}</label>
      {props.children}
      {props.hint && (
        <p class="hint" id={`${props.id}-hint`}>
          {props.hint}
        </p>
      )}
    </div>
  );
}

interface FieldProps extends Common {
  type?: "text" | "email" | "password" | "tel" | "number" | "time" | "search" | "datetime-local";
  autocomplete?: string;
  placeholder?: string;
}

export function Field(props: FieldProps): JSX.Element {
  const id = useId();
  return (
    <Labelled {...props} id={id}>
      <input
        {...({ type: props.type ?? "text" } as { type: "text" })}
        {...binding(props)}
        {...(props.onChange ? { value: props.value } : { defaultValue: String(props.value ?? "") })}
        id={id}
        step={props.type === "number" ? "any" : undefined}
        autocomplete={props.autocomplete ?? "off"}
        placeholder={props.placeholder}
        required={!props.optional}
        aria-describedby={props.hint && `${id}-hint`}
      />
    </Labelled>
  );
}

export function NewPassword(): JSX.Element {
  return (
    <Field
      label="New password"
      hint="10 characters or more."
      name="password"
      type="password"
      autocomplete="new-password"
    />
  );
}

export function Select(props: Common & { options: readonly Option[] }): JSX.Element {
  const id = useId();
  return (
    <Labelled {...props} id={id}>
      <select {...binding(props)} id={id} aria-describedby={props.hint && `${id}-hint`}>
        {props.options.map(([value, label]) => {
          const chosen = value === String(props.value ?? "");
          return (
            <option key={value} value={value} {...{ [props.onChange ? "selected" : "defaultSelected"]: chosen }}>
              {label}
            </option>
          );
        })}
      </select>
    </Labelled>
  );
}

export function optionsOf(things: readonly Named[], prefix = ""): Option[] {
  return things.toSorted(byName).map(({ id, name }) => [prefix + id, name]);
}

export function ZoneField({
  value = new Intl.DateTimeFormat().resolvedOptions().timeZone,
}: {
  value?: string;
}): JSX.Element {
  const zones = [...new Set([value, "UTC", ...Intl.supportedValuesOf("timeZone")])].sort();
  return (
    <Select
      label="Time zone"
      name="time_zone"
      value={value}
      options={zones.map((zone) => [zone, zone.replaceAll("_", " ")])}
    />
  );
}

interface CheckProps {
  label: string;
  name?: string;
  value?: string;
  checked?: boolean;
  onChange?: (checked: boolean) => void;
}

export function Check({ label, name, value, checked, onChange }: CheckProps): JSX.Element {
  return (
    <label class="check">
      <input
        type="checkbox"
        name={name}
        value={value ?? "on"}
        {...(onChange ? { checked } : { defaultChecked: checked })}
        onChange={(event): void => onChange?.(event.currentTarget.checked)}
      />
      {label}
    </label>
  );
}

export function Choice({
  label,
  name,
  value,
  onChange,
  options,
}: Common & { options: readonly Option[] }): JSX.Element {
  const id = useId();
  return (
    <fieldset>
      <legend>{label}</legend>
      {options.map(([option, words]) => (
        <label key={option} class="check">
          <input
            type="radio"
            name={name ?? id}
            value={option}
            required
            {...{ [onChange ? "checked" : "defaultChecked"]: option === value }}
            onChange={(): void => onChange?.(option)}
          />
          {words}
        </label>
      ))}
    </fieldset>
  );
}
