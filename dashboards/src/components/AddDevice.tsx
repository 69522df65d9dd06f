import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { addDevice } from "../api";
import type { NewDevice, Setting } from "../types";
import { Fault } from "./Fault";
import { useAction } from "./useAction";

interface ChoiceProps<T> {
  legend: string;
  options: readonly (readonly [value: T, label: string])[];
  chosen: T;
  onChoose: (value: T) => void;
}

function Choice<T extends string>({ legend, options, chosen, onChoose }: ChoiceProps<T>): JSX.Element {
  return (
    <fieldset>
      <legend>{legend}</legend>
      {options.map(([value, label]) => (
        <label key={value}>
          <input type="radio" name={legend} checked={value === chosen} onChange={(): void => onChoose(value)} /> {label}
        </label>
      ))}
    </fieldset>
  );
}

function DeviceForm({ onAdded, close }: { onAdded: (device: NewDevice) => void; close: () => void }): JSX.Element {
  const [name, setName] = useState("");
  const [setting, setSetting] = useState<Setting>("home");
  const submit = useAction(async () => onAdded(await addDevice(name.trim(), setting)));
  return (
    <form onSubmit={submit.run}>
      <h2 id="add-device">Add a device</h2>
      <label class="field">
        Name
        <input
          required
          placeholder="Room 1"
          value={name}
          onInput={(event): void => setName(event.currentTarget.value)}
        />
      </label>
      <Choice
        legend="Where is it?"
        options={[
          ["home", "In a home"],
          ["vehicle", "In a vehicle"],
        ]}
        chosen={setting}
        onChoose={setSetting}
      />
      <Fault text={submit.fault} />
      <div class="buttons">
        <button type="submit" class="primary" aria-disabled={submit.busy}>
          Add
        </button>
        <button type="button" onClick={close}>
          Cancel
        </button>
      </div>
    </form>
  );
}

type Source = "replay" | "simulate";

/** The id and the code are safe in a shell. The name is not, so it stays out. */
function runCommand(device: NewDevice, source: Source): string {
  const scenario = device.setting === "vehicle" ? "driving" : "sleeping";
  const input = source === "replay" ? "--replay FILE" : `--simulate ${scenario}`;
  return `FARPULSE_ENROL=${device.enrol} farpulse-edge run --data farpulse-${device.id} ${input}`;
}

function RunCommand({ device, close }: { device: NewDevice; close: () => void }): JSX.Element {
  const [source, setSource] = useState<Source>("simulate");
  const [copied, setCopied] = useState("");
  const box = useRef<HTMLTextAreaElement>(null);
  const command = runCommand(device, source);
  useEffect(() => box.current?.focus(), []);
  const copy = useAction(async () => {
    box.current?.select();
    if (!isSecureContext) {
      throw new Error("This browser copies only over HTTPS. The command is selected: copy it with the keyboard.");
    }
    await navigator.clipboard.writeText(command);
    setCopied(command);
  });
  return (
    <form onSubmit={copy.run}>
      <h2 id="add-device">
        Start <bdi>{device.name}</bdi>
      </h2>
      <Choice
        legend="What should it read?"
        options={[
          ["simulate", "A simulated person"],
          ["replay", "A recording, in place of FILE"],
        ]}
        chosen={source}
        onChoose={setSource}
      />
      <label class="field">
        Run this on the device
        <textarea ref={box} readOnly rows={7} value={command} />
      </label>
      <p class="hint">The code in it works on one device, must be used within a week, and is shown only now.</p>
      <Fault text={copy.fault} />
      <div class="buttons">
        <button type="submit" class="primary">
          {copied === command ? "Copied" : "Copy"}
        </button>
        <button type="button" onClick={close}>
          Done
        </button>
      </div>
    </form>
  );
}

export function AddDevice({ onAdded, onClose }: { onAdded: () => void; onClose: () => void }): JSX.Element {
  const dialog = useRef<HTMLDialogElement>(null);
  const [device, setDevice] = useState<NewDevice | null>(null);
  useEffect(() => dialog.current?.showModal(), []);
  const close = (): void => dialog.current?.close();
  function added(made: NewDevice): void {
    setDevice(made);
    onAdded();
  }
  return (
    <dialog ref={dialog} class="panel" aria-labelledby="add-device" onClose={onClose}>
      {device ? <RunCommand device={device} close={close} /> : <DeviceForm onAdded={added} close={close} />}
    </dialog>
  );
}
