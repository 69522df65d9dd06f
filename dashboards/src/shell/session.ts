import { createContext } from "preact";
import type { Scope, Session } from "../api/settings";
import { useProvided } from "../ui/useProvided";

export interface Login {
  session: Session;
  /** Asks the server again who is logged in. */
  check: () => void;
}

export const LoginContext = createContext<Login | null>(null);

export function useLogin(): Login {
  return useProvided(LoginContext);
}

/** The server decides; this only hides what it would refuse. */
export function useMay(...scopes: Scope[]): boolean {
  const { session } = useLogin();
  return scopes.every((scope) => session.scopes.includes(scope));
}

/** Family get the plain version of each page. */
export function useIsFamily(): boolean {
  return useLogin().session.role === "family";
}
