import type { JSX } from "preact";
import { send } from "../../api/client";
import { useLogin } from "../../shell/session";
import { DialogButton } from "../../ui/Dialog";
import { type Fields, Form } from "../../ui/Form";
import { Field, NewPassword, ZoneField } from "../../ui/fields";

/** Offered until there is an administrator with a password. It never stands between anyone and an alert. */
export function SetUp(): JSX.Element {
  const { check } = useLogin();
  const setUp = (fields: Fields): Promise<void> => send("POST", "setup", fields).then(check);
  return (
    <div class="offer panel">
      <p>Nobody can log in with a password yet.</p>
      <DialogButton label="Set up your login" title="The first administrator">
        <Form button="Set up" onSubmit={setUp}>
          <Field label="Organisation" name="organisation" autocomplete="organization" />
          <ZoneField />
          <Field label="Your name" name="name" autocomplete="name" />
          <Field label="E-mail address" name="email" type="email" autocomplete="username" />
          <NewPassword />
        </Form>
      </DialogButton>
    </div>
  );
}
