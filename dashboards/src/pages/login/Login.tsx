import type { ComponentChildren, JSX } from "preact";
import { useState } from "preact/hooks";
import { send, urlOf } from "../../api/client";
import { Brand } from "../../shell/Brand";
import { type Fields, Form } from "../../ui/Form";
import { Field, NewPassword } from "../../ui/fields";
import { useLoad } from "../../ui/load";

function Door({ children }: { children: ComponentChildren }): JSX.Element {
  const options = useLoad<{ oidc: boolean }>("login-options");
  return (
    <main class="login panel stack">
      <h1>
        <Brand />
      </h1>
      {options.value?.oidc && (
        <a class="button" href={urlOf("oidc/login")}>
          Sign in with your organisation's account
        </a>
      )}
      {children}
    </main>
  );
}

async function askForReset(fields: Fields): Promise<JSX.Element> {
  await send("POST", "password-resets", fields);
  return <p>If that address has a login, a link is on its way. If none comes, ask your administrator for one.</p>;
}

const WAYS = [
  ["password", "Use a password"],
  ["reset", "I forgot my password"],
  ["token", "Use an API token"],
] as const;

/** `notice` says why the user is here, if not by choice. */
export function Login({ notice, onEnter }: { notice: string; onEnter: () => void }): JSX.Element {
  const [way, setWay] = useState<(typeof WAYS)[number][0]>("password");
  const enter = (fields: Fields): Promise<void> => send("POST", "session", fields).then(onEnter);
  const address = <Field label="E-mail address" name="email" type="email" autocomplete="username" />;
  return (
    <Door>
      {way === "password" && (
        <Form button="Log in" notice={notice} onSubmit={enter}>
          {address}
          <Field label="Password" name="password" type="password" autocomplete="current-password" />
        </Form>
      )}
      {way === "token" && (
        <Form button="Log in" onSubmit={enter}>
          <Field label="API token" name="token" type="password" />
        </Form>
      )}
      {way === "reset" && (
        <Form button="Send me a link" onSubmit={askForReset}>
          {address}
        </Form>
      )}
      <div class="buttons">
        {WAYS.filter(([other]) => other !== way).map(([other, label]) => (
          <button key={other} type="button" class="quiet" onClick={(): void => setWay(other)}>
            {label}
          </button>
        ))}
      </div>
    </Door>
  );
}

/** The page behind an invitation or a reset link. */
export function ChoosePassword({ ticket, onLeave }: { ticket: string; onLeave: () => void }): JSX.Element {
  const choose = (fields: Fields): Promise<void> => send("POST", "password", { ...fields, ticket }).then(onLeave);
  return (
    <Door>
      <Form button="Save and log in" onSubmit={choose}>
        <NewPassword />
      </Form>
      <button type="button" class="quiet" onClick={onLeave}>
        Cancel
      </button>
    </Door>
  );
}
