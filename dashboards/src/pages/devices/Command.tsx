import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Enrolled } from "../../api/settings";
import { runCommand, sourcesFor } from "../../logic/command";
import { Copyable } from "../../ui/Copyable";
import { Select } from "../../ui/fields";

export function Command({ device }: { device: Enrolled }): JSX.Element {
  const sources = sourcesFor(device.setting);
  const [flags, setFlags] = useState(sources[0]?.[0] ?? "");
  return (
    <>
      <Select
        label="Which radar?"
        hint="If you are not sure, or for a DCA1000, “farpulse-edge doctor” finds it and gives its flags."
        options={sources}
        value={flags}
        onChange={setFlags}
      />
      <Copyable
        label="Run this on the computer that the radar is plugged into"
        text={runCommand(device, flags)}
        hint="The code in it works on one device, must be used within a week, and is shown only now."
      />
      {device.mqtt && (
        <details>
          <summary>The login that your own MQTT broker needs</summary>
          <Copyable
            label="User and password"
            text={`${device.mqtt.username}:${device.mqtt.password}`}
            hint="The built-in broker needs nothing."
          />
        </details>
      )}
    </>
  );
}
