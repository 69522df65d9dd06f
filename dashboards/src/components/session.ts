import { createContext } from "preact";
import { useContext } from "preact/hooks";
import type { Scope } from "../types";

/** What the user may do. The server decides; this only hides what it would refuse. */
export const Scopes = createContext<readonly Scope[]>([]);

export function useMay(scope: Scope): boolean {
  return useContext(Scopes).includes(scope);
}
