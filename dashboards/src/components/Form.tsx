import type { ComponentChildren, JSX } from "preact";
import { useEffect, useId, useRef } from "preact/hooks";
import type { Fields } from "../api";
import { Fault } from "./Fault";
import { useAction } from "./useAction";

interface FieldProps {
  label: string;
  name: string;
  type?: "text" | "email" | "password";
  autocomplete?: string;
  value?: string;
  optional?: boolean;
}

export function Field({ label, name, type = "text", autocomplete, value, optional }: FieldProps): JSX.Element {
  return (
    <label class="field">
      {label}
      <input
        {...({ type } as { type: "text" })}
        name={name}
        autocomplete={autocomplete}
        defaultValue={value}
        required={!optional}
      />
    </label>
  );
}

export function NewPassword(): JSX.Element {
  return (
    <Field label="New password, of 10 characters or more" name="password" type="password" autocomplete="new-password" />
  );
}

interface FormProps {
  button: string;
  /** Shown until a submission fails. */
  notice?: string;
  onSubmit: (fields: Fields) => Promise<void>;
  onCancel?: () => void;
  children: ComponentChildren;
}

export function Form({ button, notice = "", onSubmit, onCancel, children }: FormProps): JSX.Element {
  const form = useRef<HTMLFormElement>(null);
  const submit = useAction(() => {
    const entries = [...new FormData(form.current ?? undefined)];
    return onSubmit(Object.fromEntries(entries.map(([name, value]) => [name, String(value)])));
  });
  return (
    <form ref={form} onSubmit={submit.run}>
      {children}
      <Fault text={submit.fault || notice} />
      <div class="buttons">
        <button type="submit" class="primary" aria-disabled={submit.busy}>
          {button}
        </button>
        {onCancel && (
          <button type="button" onClick={onCancel}>
            Cancel
          </button>
        )}
      </div>
    </form>
  );
}

export function Dialog({
  title,
  onClose,
  children,
}: {
  title: string;
  onClose: () => void;
  children: ComponentChildren;
}): JSX.Element {
  const dialog = useRef<HTMLDialogElement>(null);
  const id = useId();
  useEffect(() => dialog.current?.showModal(), []);
  return (
    <dialog ref={dialog} class="panel" aria-labelledby={id} onClose={onClose}>
      <div class="stack">
        <h2 id={id}>{title}</h2>
        {children}
      </div>
    </dialog>
  );
}
