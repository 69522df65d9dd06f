import type { JSX } from "preact";
import type { Glance } from "../../logic/glance";
import { hoursAndMinutes, sentence } from "../../logic/words";

/** Where the fatigue rule counts the time at the wheel as too long. */
const LONGEST_DRIVE_S = 4.5 * 3600;

/** The time at the wheel, and the grounds for advising a rest. */
export function Wheel({ glance }: { glance: Glance }): JSX.Element | null {
  const trip = glance.device?.trip;
  if (!trip || glance.status === "parked") {
    return glance.device && <p class="hint">No trip under way</p>;
  }
  const advised = glance.alerts.some((alert) => alert.kind === "driver_fatigue");
  const signs = trip.reasons.length > 0 ? `${sentence(trip.reasons.join("; "))}.` : "";
  return (
    <dl class={`wheel ${glance.age ? "stale" : ""}`}>
      <dt>Time at the wheel</dt>
      <dd class="value">
        <b>{hoursAndMinutes(60 * Math.floor(trip.at_wheel_s / 60))}</b>
        {glance.age && <span class="age"> {glance.age}</span>}
        <meter
          class={advised ? "advised" : ""}
          aria-label="Share of four and a half hours"
          max={LONGEST_DRIVE_S}
          value={trip.at_wheel_s}
        />
      </dd>
      <dt>Fatigue advice, not validated</dt>
      <dd>
        <strong>{advised ? "Take a rest." : signs ? "Keep an eye on it." : "No sign found."}</strong> {signs}
      </dd>
    </dl>
  );
}
