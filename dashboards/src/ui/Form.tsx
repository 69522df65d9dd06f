import { type ComponentChildren, isValidElement, type JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { DialogButton, useClose } from "./Dialog";
import { Fault } from "./Fault";
import { useAction } from "./useAction";

/** The fields of a form, by their names in the API. */
export type Fields = Record<string, string>;

/** If it gives an element, that is shown in place of the form. */
export type Submit = (fields: Fields, data: FormData) => Promise<unknown>;

interface Props {
  button: string;
  dangerous?: boolean;
  /** Shown until a submission fails. */
  notice?: string;
  onSubmit: Submit;
  children?: ComponentChildren;
}

function Result({ children }: { children: ComponentChildren }): JSX.Element {
  const close = useClose();
  const box = useRef<HTMLDivElement>(null);
  useEffect(() => box.current?.focus(), []);
  return (
    <div class="stack" ref={box} tabIndex={-1}>
      {children}
      {close && (
        <div class="buttons">
          <button type="button" onClick={close}>
            Done
          </button>
        </div>
      )}
    </div>
  );
}

/** In a dialog, it closes that when it is done. */
export function Form({ button, dangerous, notice = "", onSubmit, children }: Props): JSX.Element {
  const form = useRef<HTMLFormElement>(null);
  const close = useClose();
  const [result, setResult] = useState<JSX.Element | null>(null);
  const submit = useAction(async () => {
    const data = new FormData(form.current ?? undefined);
    const given = await onSubmit(Object.fromEntries([...data].map(([name, value]) => [name, String(value)])), data);
    if (isValidElement(given)) {
      setResult(given);
    } else {
      close?.();
    }
  });
  return result ? (
    <Result>{result}</Result>
  ) : (
    <form ref={form} class="stack" onSubmit={submit.run}>
      {children}
      <Fault text={submit.fault || notice} />
      <div class="buttons">
        <button type="submit" class={dangerous ? "dangerous" : "primary"} aria-disabled={submit.busy}>
          {button}
        </button>
        {close && (
          <button type="button" onClick={close}>
            Cancel
          </button>
        )}
      </div>
    </form>
  );
}

/** A button that says what it will do, and asks first. */
export function Confirm(props: {
  label: string;
  title: string;
  onConfirm: Submit;
  children: ComponentChildren;
}): JSX.Element {
  return (
    <DialogButton label={props.label} title={props.title} look="quiet">
      <Form button={props.label} dangerous onSubmit={props.onConfirm}>
        {props.children}
      </Form>
    </DialogButton>
  );
}
