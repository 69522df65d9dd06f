import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { logIn } from "../api";
import { Brand } from "./Brand";
import { Fault } from "./Fault";
import { useAction } from "./useAction";

interface Props {
  /** Why the user is here, if not by choice. */
  notice: string;
  onEnter: () => void;
}

export function Login({ notice, onEnter }: Props): JSX.Element {
  const [token, setToken] = useState("");
  const submit = useAction(async () => {
    await logIn({ token: token.trim() });
    onEnter();
  });
  return (
    <main class="login panel">
      <Brand />
      <p>Open your login link, or paste an API token.</p>
      <form onSubmit={submit.run}>
        <label class="field">
          API token
          <input
            type="password"
            autocomplete="current-password"
            required
            value={token}
            onInput={(event): void => setToken(event.currentTarget.value)}
          />
        </label>
        <Fault text={submit.fault || notice} />
        <button type="submit" class="primary" aria-disabled={submit.busy}>
          Log in
        </button>
      </form>
      <p class="hint">
        <code>farpulse-cloud serve</code> prints a login link when it starts, unless <code>FARPULSE_ADMIN_TOKEN</code>{" "}
        gives it a token.
      </p>
    </main>
  );
}
