// The command that starts a device's edge.

import type { Setting } from "../api/live";

const TI_BOARDS = ["6843isk", "6843aop", "1843", "1843aop", "1642", "1443"];

/** The flags of each source, and its name. */
export function sourcesFor(setting: Setting): [flags: string, name: string][] {
  const places = setting === "vehicle" ? ["cab"] : ["bed", "chair"];
  return [
    ["--radar seeed", "Seeed MR60BHA1, MR60BHA2 or LD6002"],
    ["--radar xethru", "XeThru X4M200 or X4M03"],
    ...TI_BOARDS.flatMap((board) =>
      places.map((place): [string, string] => [
        `--radar ti --radar-cfg ${board}-${place}`,
        `TI xWR${board.toUpperCase()}, for a ${place}`,
      ]),
    ),
    ["--radar cw", "24 GHz CW or six-port"],
    [`--simulate ${setting === "vehicle" ? "driving" : "sleeping"}`, "No radar yet: a simulated person"],
    ["--replay FILE", "A recording, in place of FILE"],
  ];
}

/** The id and the code are safe in a shell. The name is not, so it stays out. */
export function runCommand(device: { id: string; enrol: string }, flags: string): string {
  return `FARPULSE_ENROL=${device.enrol} farpulse-edge run --data farpulse-${device.id} ${flags}`;
}
