import type { JSX } from "preact";
import { useCallback, useEffect, useMemo, useState } from "preact/hooks";
import { get, messageOf, send, Unauthorised } from "../api/client";
import type { Session } from "../api/settings";
import { Live } from "../live/Live";
import { Siren } from "../live/siren";
import { ChoosePassword, Login } from "../pages/login/Login";
import { ChangeCounter } from "../ui/changes";
import { isRoute } from "./route";
import { Shell } from "./Shell";
import { LoginContext } from "./session";

const RETRY_MS = 3000;

type Access =
  | { state: "checking" }
  | { state: "in"; session: Session }
  | { state: "out" | "unreachable"; notice: string }
  | { state: "choosing"; ticket: string };

const SIGN_IN_FAULTS = new Map([
  ["failed", "The sign-in did not work. Try again."],
  ["unknown", "That account has not been invited. Ask your administrator."],
]);

/** Takes a link's ticket out of the address, so that it is not bookmarked or shared. */
function takeFragment(): URLSearchParams {
  if (isRoute(location.hash)) {
    return new URLSearchParams();
  }
  const fragment = new URLSearchParams(location.hash.slice(1));
  history.replaceState(null, "", location.pathname);
  return fragment;
}

async function findAccess(): Promise<Access> {
  const fragment = takeFragment();
  const [ticket, passwordTicket] = [fragment.get("login"), fragment.get("password")];
  if (passwordTicket) {
    return { state: "choosing", ticket: passwordTicket };
  }
  let notice = SIGN_IN_FAULTS.get(fragment.get("sign-in") ?? "") ?? "";
  if (ticket) {
    await send("POST", "session", { ticket }).catch((error) => {
      notice =
        error instanceof Unauthorised ? "This link has been used or has expired. Ask for a new one." : messageOf(error);
    });
  }
  try {
    return { state: "in", session: await get("session") };
  } catch (error) {
    return error instanceof Unauthorised
      ? { state: "out", notice }
      : { state: "unreachable", notice: messageOf(error) };
  }
}

function Inside(props: { session: Session; check: () => void; onLoggedOut: () => void; siren: Siren }): JSX.Element {
  const { session, check } = props;
  const login = useMemo(() => ({ session, check }), [session, check]);
  return (
    <LoginContext.Provider value={login}>
      <ChangeCounter>
        <Live onLoggedOut={props.onLoggedOut}>
          <Shell siren={props.siren} />
        </Live>
      </ChangeCounter>
    </LoginContext.Provider>
  );
}

export function App(): JSX.Element | null {
  const [access, setAccess] = useState<Access>({ state: "checking" });
  const siren = useMemo(() => new Siren(), []);
  const check = useCallback((): void => void findAccess().then(setAccess), []);
  const onLoggedOut = useCallback((): void => {
    setAccess({ state: "out", notice: "Your login has ended. Log in again to see readings and alerts." });
    siren.callForHelp();
  }, [siren]);

  useEffect(() => {
    check();
    // A link pasted into an open tab changes only the hash.
    const onHash = (): unknown => isRoute(location.hash) || check();
    addEventListener("hashchange", onHash);
    return (): void => removeEventListener("hashchange", onHash);
  }, [check]);

  // A wall screen has nobody to load it again.
  useEffect(() => {
    const timer = access.state === "unreachable" ? setTimeout(check, RETRY_MS) : undefined;
    return (): void => clearTimeout(timer);
  }, [access, check]);

  switch (access.state) {
    case "checking":
      return null;
    case "in":
      // Nothing of one user may be left for the next.
      return (
        <Inside
          key={JSON.stringify([access.session.user_id, access.session.scopes])}
          {...{ session: access.session, check, onLoggedOut, siren }}
        />
      );
    case "choosing":
      return <ChoosePassword ticket={access.ticket} onLeave={check} />;
    default:
      return <Login notice={access.notice} onEnter={check} />;
  }
}
