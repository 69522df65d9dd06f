import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { nextPath } from "../api/client";
import { Icon } from "./Icon";
import { type Load, useLoad } from "./load";

/** Reads one page of a list at a time, newest first, and gives the buttons that turn them. */
export function usePages<T extends { next?: string }>(first: string, everyMs?: number): [Load<T>, JSX.Element] {
  const [turned, setTurned] = useState({ first, paths: [] as string[] });
  const paths = turned.first === first ? turned.paths : [];
  const load = useLoad<T>(paths.at(-1) ?? first, everyMs);
  const next = load.value?.next;
  const buttons = (
    <div class="buttons">
      {paths.length > 0 && (
        <button type="button" onClick={(): void => setTurned({ first, paths: paths.slice(0, -1) })}>
          <Icon name="back" /> Newer
        </button>
      )}
      {next && (
        <button type="button" onClick={(): void => setTurned({ first, paths: [...paths, nextPath(next)] })}>
          Older <Icon name="forward" />
        </button>
      )}
    </div>
  );
  return [load, buttons];
}
