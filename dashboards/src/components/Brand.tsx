import type { JSX } from "preact";

export function Brand(): JSX.Element {
  return (
    <h1 class="brand">
      <img src="icon.svg" alt="" width="32" height="32" /> Farpulse
    </h1>
  );
}
