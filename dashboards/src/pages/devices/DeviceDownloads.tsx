import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { path, urlOf } from "../../api/client";
import { useFeed } from "../../live/Live";
import { LENGTHS } from "../../logic/span";
import { DAY_MS, iso } from "../../logic/zone";
import { type Option, Select } from "../../ui/fields";
import { Icon } from "../../ui/Icon";

const CONTENTS: Option[] = [
  ["vitals?", "The edge's readings"],
  ["model-values?kind=rates&", "The cloud model's heart rates"],
  ["model-values?kind=beats&", "Beat intervals"],
  ["model-values?kind=hrv&", "Heart-rate variability"],
  ["model-values?kind=rhythm&", "Rhythm"],
];

export function DeviceDownloads({ id }: { id: string }): JSX.Element {
  const [content, setContent] = useState("vitals?");
  const [lengthMs, setLengthMs] = useState(String(DAY_MS));
  const from = iso(useFeed().nowMs() - Number(lengthMs));
  return (
    <div class="row">
      <Select label="What" value={content} onChange={setContent} options={CONTENTS} />
      <Select
        label="Of the last"
        value={lengthMs}
        onChange={setLengthMs}
        options={LENGTHS.map(([name, ms]) => [String(ms), name])}
      />
      <a class="button" download href={urlOf(path`devices/${id}/` + content + path`format=csv&from=${from}`)}>
        <Icon name="download" /> Spreadsheet
      </a>
    </div>
  );
}
