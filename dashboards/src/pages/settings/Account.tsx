import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { send } from "../../api/client";
import { applyTheme, recall, remember } from "../../shell/preferences";
import { useLogin } from "../../shell/session";
import { Copyable } from "../../ui/Copyable";
import { DialogButton } from "../../ui/Dialog";
import { Fault } from "../../ui/Fault";
import { type Fields, Form } from "../../ui/Form";
import { Choice, Field, NewPassword, type Option } from "../../ui/fields";
import { Section } from "../../ui/Page";
import { useAction } from "../../ui/useAction";
import { ROLE_NAMES } from "./names";

const THEMES: Option[] = [
  ["", "As the system"],
  ["light", "Light"],
  ["dark", "Dark"],
];

async function loginLink(): Promise<JSX.Element> {
  const { url } = await send<{ url: string }>("POST", "login-links");
  return <Copyable label="Open this there" text={url} hint="It logs in as you, once, within an hour." />;
}

async function changePassword(fields: Fields): Promise<JSX.Element> {
  await send("PUT", "password", fields);
  return <p>Your password is changed, and your other logins have ended.</p>;
}

export function Account(): JSX.Element {
  const { session, check } = useLogin();
  const [theme, setTheme] = useState(recall("theme"));
  const logOut = useAction(() => send("DELETE", "session").then(check));
  function chooseTheme(choice: string): void {
    setTheme(choice);
    remember("theme", choice);
    applyTheme(choice);
  }
  return (
    <Section title="Your account" about={`${session.name}, ${ROLE_NAMES[session.role].one.toLowerCase()}`}>
      <div class="panel padded stack">
        <Choice label="Colours on this screen" value={theme} options={THEMES} onChange={chooseTheme} />
        <div class="buttons">
          {session.user_id && (
            <DialogButton label="Change password" title="Change your password">
              <Form button="Change" onSubmit={changePassword}>
                <Field label="Present password" name="current" type="password" autocomplete="current-password" />
                <NewPassword />
              </Form>
            </DialogButton>
          )}
          <DialogButton label="Log in on another screen" title="Log in on another screen">
            <Form button="Make a link" onSubmit={loginLink} />
          </DialogButton>
          <button type="button" onClick={logOut.run}>
            Log out
          </button>
        </div>
        <Fault text={logOut.fault} />
      </div>
      <p class="hint">
        Farpulse is not a medical device. <a href="licences.txt">Licences of the parts of this page</a>
      </p>
    </Section>
  );
}
