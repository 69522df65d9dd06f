import type { JSX } from "preact";
import { useEffect } from "preact/hooks";
import { useView } from "../../live/Live";
import { useZone } from "../../ui/useZone";

/** Browsers offer the lock over HTTPS alone, and drop it when the tab is hidden. */
function useAwakeScreen(): void {
  useEffect(() => {
    let lock: Promise<WakeLockSentinel | undefined> | undefined;
    const keep = (): void => {
      lock = document.hidden ? lock : navigator.wakeLock?.request("screen").catch(() => undefined);
    };
    keep();
    document.addEventListener("visibilitychange", keep);
    return (): void => {
      document.removeEventListener("visibilitychange", keep);
      void lock?.then((held) => held?.release());
    };
  }, []);
}

function toggleFullScreen(): void {
  void (document.fullscreenElement ? document.exitFullscreen() : document.documentElement.requestFullscreen());
}

/** The clock's seconds show from across the room that the screen has not frozen. */
export function WallControls({ exit, timeZone = "UTC" }: { exit: string; timeZone?: string }): JSX.Element {
  const { nowMs } = useView();
  const zone = useZone(timeZone);
  useAwakeScreen();
  return (
    <>
      <time class="clock">{zone.format(nowMs, "seconds")}</time>
      {document.fullscreenEnabled && (
        <button type="button" onClick={toggleFullScreen}>
          Full screen
        </button>
      )}
      <a class="button" href={exit}>
        Leave
      </a>
    </>
  );
}
