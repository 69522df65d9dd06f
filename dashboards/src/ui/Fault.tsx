import type { JSX } from "preact";
import { Icon } from "./Icon";

export function Fault({ text }: { text: string }): JSX.Element | null {
  return text ? (
    <p class="fault" role="alert">
      <Icon name="warning" /> {text}
    </p>
  ) : null;
}
