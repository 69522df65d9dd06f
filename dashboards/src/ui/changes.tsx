import { type ComponentChildren, createContext, type JSX } from "preact";
import { useContext, useMemo, useState } from "preact/hooks";

interface Changes {
  count: number;
  note: () => void;
}

const Context = createContext<Changes>({ count: 0, note: (): void => undefined });

/** Counts what the user has changed, so that all that is shown is read again. */
export function ChangeCounter({ children }: { children: ComponentChildren }): JSX.Element {
  const [count, setCount] = useState(0);
  const changes = useMemo(() => ({ count, note: (): void => setCount((before) => before + 1) }), [count]);
  return <Context.Provider value={changes}>{children}</Context.Provider>;
}

export function useChanges(): Changes {
  return useContext(Context);
}
