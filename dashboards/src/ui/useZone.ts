import { useMemo } from "preact/hooks";
import { Zone } from "../logic/zone";

export function useZone(name: string): Zone {
  return useMemo(() => new Zone(name), [name]);
}

/** For a list whose rows may belong to different sites. */
export function useZones(): (name: string) => Zone {
  const zones = useMemo(() => new Map<string, Zone>(), []);
  return (name: string): Zone => {
    const zone = zones.get(name) ?? new Zone(name);
    zones.set(name, zone);
    return zone;
  };
}
