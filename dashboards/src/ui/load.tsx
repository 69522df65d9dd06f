import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { get, messageOf } from "../api/client";
import { sentence } from "../logic/words";
import { useChanges } from "./changes";
import { Fault } from "./Fault";

const RETRY_MS = 5000;

export interface Load<T> {
  /** Undefined until it has come, and while it cannot be read again: nothing old stays on show. */
  value: T | undefined;
  fault: string;
}

function isIncomplete(answer: unknown): boolean {
  return answer instanceof Object && "incomplete" in answer && answer.incomplete === true;
}

/**
 * Reads when `key` changes, after each change by the user, every `everyMs`, and again after a failure or an incomplete answer.
 * The key is the path, unless `read` is given. A null key reads nothing.
 */
export function useLoad<T>(key: string | null, everyMs?: number, read: (key: string) => Promise<T> = get): Load<T> {
  const [load, setLoad] = useState<Load<T> & { key?: string }>({ value: undefined, fault: "" });
  const { count } = useChanges();
  const reader = useRef(read);
  reader.current = read;
  useEffect(() => {
    let timer: ReturnType<typeof setTimeout> | undefined;
    let wanted = true;
    async function run(asked: string): Promise<void> {
      const result = await reader.current(asked).then(
        (value) => ({ value, fault: "" }),
        (error) => ({ value: undefined, fault: sentence(messageOf(error)) }),
      );
      const waitMs = result.fault || isIncomplete(result.value) ? RETRY_MS : everyMs;
      if (wanted) {
        setLoad({ ...result, key: asked });
        timer = waitMs ? setTimeout(run, waitMs, asked) : undefined;
      }
    }
    if (key) {
      void run(key);
    }
    return (): void => {
      wanted = false;
      clearTimeout(timer);
    };
  }, [key, everyMs, count]);
  return load.key === key ? load : { value: undefined, fault: "" };
}

/** Reads a route that gives a list under its own name, such as `sites`. */
export function useList<T>(name: string | null): Load<T[]> {
  const { value, fault } = useLoad<Record<string, T[]>>(name);
  return { value: value?.[name ?? ""], fault };
}

export function Pending({ loads }: { loads: readonly Load<unknown>[] }): JSX.Element {
  const fault = loads.find((load) => load.fault)?.fault;
  return fault ? <Fault text={fault} /> : <p class="hint loading">Loading…</p>;
}

export function Loaded<T>({ load, children }: { load: Load<T>; children: (value: T) => JSX.Element }): JSX.Element {
  return load.value === undefined ? (
    <Pending loads={[load]} />
  ) : (
    <>
      <Incomplete answer={load.value} />
      {children(load.value)}
    </>
  );
}

export function Incomplete({ answer }: { answer: unknown }): JSX.Element | null {
  return isIncomplete(answer) ? (
    <Fault text="Some readings of this time are still being summed up, so these figures will change." />
  ) : null;
}
