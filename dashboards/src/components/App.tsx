import type { JSX } from "preact";
import { useCallback, useEffect, useState } from "preact/hooks";
import { getSession, logIn, messageOf, Unauthorised } from "../api";
import type { Session } from "../types";
import { Dashboard } from "./Dashboard";
import { ChoosePassword, Login } from "./Login";
import { SetUp } from "./SetUp";
import { Scopes } from "./session";

type Access =
  | { state: "checking" }
  | { state: "in"; session: Session }
  | { state: "out"; notice: string }
  | { state: "choosing"; ticket: string };

const SIGN_IN_FAULTS = new Map([
  ["failed", "The sign-in did not work. Try again."],
  ["unknown", "That account has not been invited. Ask your administrator."],
]);

/** Takes a link's ticket out of the address, so that it is not bookmarked or shared. */
function takeFragment(): URLSearchParams {
  const fragment = new URLSearchParams(location.hash.slice(1));
  if (location.hash) {
    history.replaceState(null, "", location.pathname);
  }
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
    await logIn({ ticket }).catch((error) => {
      notice =
        error instanceof Unauthorised ? "This link has been used or has expired. Ask for a new one." : messageOf(error);
    });
  }
  try {
    return { state: "in", session: await getSession() };
  } catch (error) {
    return { state: "out", notice: error instanceof Unauthorised ? notice : messageOf(error) };
  }
}

export function App(): JSX.Element | null {
  const [access, setAccess] = useState<Access>({ state: "checking" });
  const leave = useCallback((notice: string): void => setAccess({ state: "out", notice }), []);
  const check = useCallback((): void => void findAccess().then(setAccess), []);

  useEffect(() => {
    check();
    // A link pasted into an open tab changes only the hash.
    addEventListener("hashchange", check);
    return (): void => removeEventListener("hashchange", check);
  }, [check]);

  switch (access.state) {
    case "checking":
      return null;
    case "in":
      return (
        <Scopes.Provider value={access.session.scopes}>
          <Dashboard onLeave={leave}>{access.session.needs_set_up && <SetUp onDone={check} />}</Dashboard>
        </Scopes.Provider>
      );
    case "out":
      return <Login notice={access.notice} onEnter={check} />;
    case "choosing":
      return <ChoosePassword ticket={access.ticket} onLeave={check} />;
  }
}
