import type { JSX, TargetedEvent } from "preact";
import { useState } from "preact/hooks";
import { messageOf } from "../api";
import { findings, NO_MODEL } from "../findings";
import type { ModelStatus, Reading } from "../types";
import { sentence } from "../words";
import { Fault } from "./Fault";
import { useMay } from "./session";

interface Props {
  status: ModelStatus;
  /** The device's newest reading; null if it is not live. */
  reading: Reading | null;
  names: readonly string[];
  choose: (name: string) => Promise<void>;
}

export function Model({ status, reading, names, choose }: Props): JSX.Element {
  const [fault, setFault] = useState("");
  function onChange(event: TargetedEvent<HTMLSelectElement>): void {
    setFault("");
    choose(event.currentTarget.value).catch((error) => setFault(sentence(messageOf(error))));
  }
  return (
    <div class="model">
      <label>
        Cloud model
        <select disabled={!useMay("care")} value={status.name} onChange={onChange}>
          {[...new Set([...names, status.name, NO_MODEL])].map((name) => (
            <option key={name}>{name}</option>
          ))}
        </select>
      </label>
      <p class="findings">{findings(status, reading).join(" · ")}</p>
      <Fault text={fault} />
    </div>
  );
}
