import type { Context } from "preact";
import { useContext } from "preact/hooks";

/** For a context that has no sensible default. */
export function useProvided<T>(context: Context<T | null>): T {
  const value = useContext(context);
  if (value === null) {
    throw new Error("a component is drawn outside its provider");
  }
  return value;
}
