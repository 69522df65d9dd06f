import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { useView } from "../live/Live";
import type { Call, Siren } from "../live/siren";
import { Icon } from "../ui/Icon";
import { recall, remember } from "./preferences";

/** A server that restarts is back before this. */
const LOST_AFTER_MS = 30_000;

function useCall(): Call | null {
  const { board, connection, nowMs } = useView();
  const liveAtMs = useRef(nowMs);
  if (connection === "live") {
    liveAtMs.current = nowMs;
  }
  if ([...board.alerts.values()].some((alert) => alert.state === "open" && alert.severity === "critical")) {
    return "critical";
  }
  return nowMs - liveAtMs.current > LOST_AFTER_MS ? "lost" : null;
}

/** Sounds while a critical alert is unanswered. A wall screen starts with it on. */
export function Sound({ siren, wall }: { siren: Siren; wall: boolean }): JSX.Element {
  const [wanted, setWanted] = useState(() => recall("sound") === "on");
  const call = useCall();
  useEffect(() => setWanted((before) => before || wall), [wall]);
  useEffect(() => {
    siren.armed = wanted;
    if (!wanted) {
      return undefined;
    }
    const wake = (): unknown => siren.wake();
    wake();
    addEventListener("click", wake);
    return (): void => removeEventListener("click", wake);
  }, [siren, wanted]);
  useEffect(() => {
    siren.sound(wanted ? call : null);
    return (): void => siren.endAlarm();
  }, [siren, wanted, call]);

  const blocked = wanted && !siren.allowed;
  function toggle(): void {
    const next = blocked || !wanted;
    setWanted(next);
    remember("sound", next ? "on" : "");
    if (next && !call) {
      siren.demonstrate();
    }
  }
  return (
    <button type="button" class={`sound ${blocked ? "blocked" : "quiet"}`} onClick={toggle}>
      <Icon name={wanted && !blocked ? "sound" : "muted"} />
      {blocked ? "Tap to allow sound" : wanted ? "Sound is on" : "Sound is off"}
    </button>
  );
}
