import { useState } from "preact/hooks";
import { messageOf } from "../api";
import { sentence } from "../words";

export interface Action {
  run: (event: Event) => void;
  busy: boolean;
  /** Why the last run failed; empty if it did not. */
  fault: string;
}

/** Runs what a button or a form does, once at a time, and keeps its failure for display. */
export function useAction(action: () => Promise<void>): Action {
  const [busy, setBusy] = useState(false);
  const [fault, setFault] = useState("");
  function run(event: Event): void {
    event.preventDefault();
    if (!busy) {
      setBusy(true);
      setFault("");
      action()
        .catch((error) => setFault(sentence(messageOf(error))))
        .finally(() => setBusy(false));
    }
  }
  return { run, busy, fault };
}
