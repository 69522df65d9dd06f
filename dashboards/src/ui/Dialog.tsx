import { type ComponentChildren, createContext, type JSX } from "preact";
import { useContext, useId, useLayoutEffect, useRef, useState } from "preact/hooks";

const Close = createContext<(() => void) | null>(null);

/** Closes the dialog around the component; null outside of one. */
export function useClose(): (() => void) | null {
  return useContext(Close);
}

interface Props {
  title: string;
  children: ComponentChildren;
}

export function Dialog({ title, onClose, children }: Props & { onClose: () => void }): JSX.Element {
  const dialog = useRef<HTMLDialogElement>(null);
  const id = useId();
  useLayoutEffect(() => dialog.current?.showModal(), []);
  return (
    <dialog ref={dialog} class="panel" aria-labelledby={id} onClose={onClose}>
      <div class="stack">
        <h2 id={id}>{title}</h2>
        <Close.Provider value={(): void => dialog.current?.close()}>{children}</Close.Provider>
      </div>
    </dialog>
  );
}

export function DialogButton(props: Props & { label: ComponentChildren; look?: "primary" | "quiet" }): JSX.Element {
  const [open, setOpen] = useState(false);
  return (
    <>
      <button type="button" class={props.look} title={props.title} onClick={(): void => setOpen(true)}>
        {props.label}
      </button>
      {open && (
        <Dialog title={props.title} onClose={(): void => setOpen(false)}>
          {props.children}
        </Dialog>
      )}
    </>
  );
}
