import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { setUp } from "../api";
import { Dialog, Field, Form, NewPassword } from "./Form";

/** Offered until there is an administrator with a password. It never stands between anyone and an alert. */
export function SetUp({ onDone }: { onDone: () => void }): JSX.Element {
  const [open, setOpen] = useState(false);
  const close = (): void => setOpen(false);
  return (
    <div class="offer panel">
      <p>Nobody can log in with a password yet.</p>
      <button type="button" onClick={(): void => setOpen(true)}>
        Set up your login
      </button>
      {open && (
        <Dialog title="The first administrator" onClose={close}>
          <Form button="Set up" onSubmit={(fields): Promise<void> => setUp(fields).then(onDone)} onCancel={close}>
            <Field label="Organisation" name="organisation" autocomplete="organization" />
            <Field label="Time zone" name="time_zone" value={new Intl.DateTimeFormat().resolvedOptions().timeZone} />
            <Field label="Your name" name="name" autocomplete="name" />
            <Field label="E-mail address" name="email" type="email" autocomplete="username" />
            <NewPassword />
          </Form>
        </Dialog>
      )}
    </div>
  );
}
