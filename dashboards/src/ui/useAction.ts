import { useState } from "preact/hooks";
import { messageOf } from "../api/client";
import { sentence } from "../logic/words";
import { useChanges } from "./changes";

export interface Action {
  run: (event: Event) => void;
  busy: boolean;
  /** Why the last run failed; empty if it did not. */
  fault: string;
}

/** Runs what a button or a form does, once at a time, and keeps its failure for display. */
export function useAction(action: () => Promise<unknown>): Action {
  const [busy, setBusy] = useState(false);
  const [fault, setFault] = useState("");
  const changes = useChanges();
  function run(event: Event): void {
    event.preventDefault();
    if (!busy) {
      setBusy(true);
      setFault("");
      Promise.resolve()
        .then(action)
        .then(changes.note)
        .catch((error) => setFault(sentence(messageOf(error))))
        .finally(() => setBusy(false));
    }
  }
  return { run, busy, fault };
}
