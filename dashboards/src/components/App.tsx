import type { JSX } from "preact";
import { useCallback, useEffect, useState } from "preact/hooks";
import { checkLogin, logIn, messageOf, Unauthorised } from "../api";
import { Dashboard } from "./Dashboard";
import { Login } from "./Login";

type Access = { state: "checking" } | { state: "in" } | { state: "out"; notice: string };

/** Takes a login link's ticket out of the address, so that it is not bookmarked or shared. */
function takeTicket(): string | null {
  const ticket = new URLSearchParams(location.hash.slice(1)).get("login");
  if (ticket !== null) {
    history.replaceState(null, "", location.pathname);
  }
  return ticket;
}

async function findAccess(): Promise<Access> {
  const ticket = takeTicket();
  let notice = "";
  if (ticket) {
    await logIn({ ticket }).catch((error) => {
      notice =
        error instanceof Unauthorised ? "This link has been used or has expired. Ask for a new one." : messageOf(error);
    });
  }
  try {
    await checkLogin();
    return { state: "in" };
  } catch (error) {
    return { state: "out", notice: error instanceof Unauthorised ? notice : messageOf(error) };
  }
}

export function App(): JSX.Element | null {
  const [access, setAccess] = useState<Access>({ state: "checking" });
  const leave = useCallback((notice: string): void => setAccess({ state: "out", notice }), []);

  useEffect(() => {
    const check = (): void => void findAccess().then(setAccess);
    check();
    // A link pasted into an open tab changes only the hash.
    addEventListener("hashchange", check);
    return (): void => removeEventListener("hashchange", check);
  }, []);

  switch (access.state) {
    case "checking":
      return null;
    case "in":
      return <Dashboard onLeave={leave} />;
    case "out":
      return <Login notice={access.notice} onEnter={(): void => setAccess({ state: "in" })} />;
  }
}
