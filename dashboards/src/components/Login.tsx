import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import { askForReset, choosePassword, type Fields, hasIdentityProvider, logIn, SIGN_IN_URL } from "../api";
import { Brand } from "./Brand";
import { Field, Form, NewPassword } from "./Form";

interface Props {
  /** Why the user is here, if not by choice. */
  notice: string;
  onEnter: () => void;
}

function ProviderLink(): JSX.Element | null {
  const [offered, setOffered] = useState(false);
  useEffect(() => void hasIdentityProvider().then(setOffered, () => setOffered(false)), []);
  return offered ? <a href={SIGN_IN_URL}>Sign in with your organisation's account</a> : null;
}

function Reset(): JSX.Element {
  const [asked, setAsked] = useState(false);
  return asked ? (
    <p role="status">
      If that address has a login, a link is on its way. If none comes, ask your administrator for one.
    </p>
  ) : (
    <Form button="Send me a link" onSubmit={(fields): Promise<void> => askForReset(fields).then(() => setAsked(true))}>
      <Field label="E-mail address" name="email" type="email" autocomplete="username" />
    </Form>
  );
}

const WAYS = [
  ["password", "Use a password"],
  ["reset", "I forgot my password"],
  ["token", "Use an API token"],
] as const;

export function Login({ notice, onEnter }: Props): JSX.Element {
  const [way, setWay] = useState<(typeof WAYS)[number][0]>("password");
  const enter = (fields: Fields): Promise<void> => logIn(fields).then(onEnter);
  return (
    <main class="login panel">
      <Brand />
      {way === "password" && (
        <Form button="Log in" notice={notice} onSubmit={enter}>
          <Field label="E-mail address" name="email" type="email" autocomplete="username" />
          <Field label="Password" name="password" type="password" autocomplete="current-password" />
        </Form>
      )}
      {way === "token" && (
        <Form button="Log in" onSubmit={enter}>
          <Field label="API token" name="token" type="password" autocomplete="off" />
        </Form>
      )}
      {way === "reset" && <Reset />}
      <ProviderLink />
      <div class="buttons">
        {WAYS.filter(([other]) => other !== way).map(([other, label]) => (
          <button key={other} type="button" class="quiet" onClick={(): void => setWay(other)}>
            {label}
          </button>
        ))}
      </div>
    </main>
  );
}

/** The page behind an invitation or a reset link. */
export function ChoosePassword({ ticket, onLeave }: { ticket: string; onLeave: () => void }): JSX.Element {
  return (
    <main class="login panel">
      <Brand />
      <Form
        button="Save and log in"
        onSubmit={(fields): Promise<void> => choosePassword({ ...fields, ticket }).then(onLeave)}
        onCancel={onLeave}
      >
        <NewPassword />
      </Form>
      <ProviderLink />
    </main>
  );
}
