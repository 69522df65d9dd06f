import type { JSX } from "preact";
import type { Origin } from "../api/live";
import { sentence } from "../logic/words";
import { Icon } from "./Icon";

/** Marks data that is not from a live radar. */
export function OriginTag({ origin }: { origin: Origin | null }): JSX.Element | null {
  return origin && origin !== "live" ? (
    <span class="tag origin">
      <Icon name={origin} /> {sentence(origin)}
    </span>
  ) : null;
}

export function OriginTags({ origins }: { origins: readonly Origin[] }): JSX.Element {
  return (
    <>
      {[...new Set(origins)].map((origin) => (
        <OriginTag key={origin} origin={origin} />
      ))}
    </>
  );
}
