import type { JSX } from "preact";
import { path } from "../../api/client";
import type { Night, Nights, Usual } from "../../api/past";
import { useFeed } from "../../live/Live";
import { againstUsual, bedTimes, nightInASentence, pauseWords, rateWords, unwatchedWords } from "../../logic/night";
import { hoursAndMinutes } from "../../logic/words";
import { MINUTE_MS, type Zone } from "../../logic/zone";
import { useIsFamily } from "../../shell/session";
import { Incomplete, Pending, useLoad } from "../../ui/load";
import { OriginTags } from "../../ui/OriginTag";
import { Facts, Section } from "../../ui/Page";

function Summary({ night, usual, zone }: { night: Night; usual: Usual; zone: Zone }): JSX.Element {
  const plain = useIsFamily();
  const { resting_hr_bpm: heart, resting_rr_per_min: breath } = night;
  return (
    <>
      {plain && <p class="lead">{nightInASentence(night)}</p>}
      <Facts
        facts={[
          ["Time in bed", hoursAndMinutes(night.in_bed_s), bedTimes(night, zone)],
          !plain && [
            "Times out of bed",
            night.times_out,
            night.times_out > 0 && `${hoursAndMinutes(night.out_s)} in all`,
          ],
          ["Resting heart rate", rateWords(heart, "bpm"), againstUsual(heart, usual.hr_bpm)],
          ["Resting breathing", rateWords(breath, "/min"), againstUsual(breath, usual.rr_per_min)],
          !plain && ["Pauses in breathing", night.pauses ?? "Not measured", pauseWords(night)],
          !plain && [
            "HRV (RMSSD)",
            rateWords(night.rmssd_ms, "ms"),
            night.rmssd_ms === undefined && "Needs clear single beats",
          ],
        ]}
      />
    </>
  );
}

export function LastNight({ personId, zone }: { personId: string; zone: Zone }): JSX.Element {
  const load = useLoad<Nights>(path`people/${personId}/nights`, 5 * MINUTE_MS);
  const nowMs = useFeed().nowMs();
  const night = load.value?.nights.at(-1);
  const about = night && (
    <>
      {[
        `${zone.format(night.from, "day")} to ${zone.format(night.to, "day")}`,
        night.watched_s > 0 && unwatchedWords(night, nowMs),
      ]
        .filter(Boolean)
        .join(" · ")}{" "}
      <OriginTags origins={night.origins} />
    </>
  );
  return (
    <Section title="Last night" about={about}>
      {!load.value && <Pending loads={[load]} />}
      <Incomplete answer={load.value} />
      {load.value &&
        (night?.watched_s ? (
          <Summary night={night} usual={load.value.usual} zone={zone} />
        ) : (
          <p class="nothing">No radar watched last night.</p>
        ))}
    </Section>
  );
}
