import type { JSX } from "preact";
import { path, send } from "../../api/client";
import type { Comparison, Device, Estimate, Reading, Signal } from "../../api/live";
import { estimateWords, NO_MODEL } from "../../logic/findings";
import { STALE_MS, whyNoHeartRate } from "../../logic/words";
import { useMay } from "../../shell/session";
import { Fault } from "../../ui/Fault";
import { Icon } from "../../ui/Icon";
import { useList, useLoad } from "../../ui/load";
import { Section } from "../../ui/Page";
import { type Row, Table } from "../../ui/Table";
import { useAction } from "../../ui/useAction";

const COMPARE_EVERY_MS = 3000;
const NOT_LIVE = "Not live";

const METHODS = [
  ["auto", "Learned, with a confidence"],
  ["fft", "The highest peak of the spectrum"],
  ["peaks", "Counts the pulse's peaks"],
  ["autocorr", "Autocorrelation"],
  ["harmonic", "Takes the breathing's harmonics into account"],
] as const;

function Use({
  device,
  field,
  name,
  chosen,
}: {
  device: Device;
  field: string;
  name: string;
  chosen: string;
}): JSX.Element {
  const use = useAction(() => send("PATCH", path`devices/${device.id}`, { [field]: name }));
  const inUse = name === chosen;
  return (
    <>
      {(useMay("care") || inUse) && (
        <button type="button" class="use" aria-pressed={inUse} onClick={use.run}>
          {inUse && <Icon name="check" />} {inUse ? "In use" : "Use"}{" "}
          <span class="unseen">
            {field} {name}
          </span>
        </button>
      )}
      <Fault text={use.fault} />
    </>
  );
}

interface Props {
  device: Device;
  /** Null unless it is live. */
  reading: Reading | null;
}

function words(estimate: Estimate | undefined, reading: Reading | null): string {
  if (!reading || !estimate) {
    return reading ? "Waiting…" : NOT_LIVE;
  }
  return estimate.hr_bpm === undefined && !estimate.reason && reading.state !== "still"
    ? whyNoHeartRate(reading)
    : estimateWords(estimate);
}

function rowOf(name: string, about: string, result: string, button: JSX.Element): Row {
  const title = (
    <>
      {name} <small>{about}</small>
    </>
  );
  return { key: name, cells: [title, result, button] };
}

export function Methods({ device, reading, signal }: Props & { signal: Signal | null }): JSX.Element {
  const rows = METHODS.map(([name, about]) => {
    const estimate = signal?.methods?.find(({ method }) => method === name);
    return rowOf(
      name,
      about,
      words(estimate, reading),
      <Use device={device} field="method" name={name} chosen={device.method} />,
    );
  });
  return (
    <Section title="Methods on the edge" about="The one in use is shown live. Alerts and history go by auto.">
      <Table
        head={["Method", "Heart rate", ""]}
        rows={device.method === "module" ? [] : rows}
        empty="This radar gives its own rates, so no method applies."
      />
    </Section>
  );
}

export function Models({ device, reading }: Props): JSX.Element {
  const models = useList<{ name: string; summary: string }>("models").value ?? [];
  const { value, fault } = useLoad<Comparison>(reading && path`devices/${device.id}/comparison`, COMPARE_EVERY_MS);
  const behind = value?.time && reading && Date.parse(reading.time) - Date.parse(value.time) > STALE_MS;
  const use = (name: string): JSX.Element => (
    <Use device={device} field="model" name={name} chosen={device.model.name} />
  );
  const rows = models.map(({ name, summary }) => {
    const estimate = value?.models.find((model) => model.name === name);
    return rowOf(name, summary, behind ? NOT_LIVE : words(estimate, reading), use(name));
  });
  return (
    <Section title="Models in the cloud" about="Only the one in use is stored, and gives HRV and rhythm.">
      <Fault text={fault} />
      <Table
        head={["Model", "Heart rate", ""]}
        rows={[...rows, rowOf(NO_MODEL, "No model reads this device", "", use(NO_MODEL))]}
        empty=""
      />
    </Section>
  );
}
