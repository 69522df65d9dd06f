import type { JSX } from "preact";
import { useView } from "../../live/Live";
import type { Watched } from "../../logic/board";
import { glanceAt } from "../../logic/glance";
import { href } from "../../shell/route";
import { useMay } from "../../shell/session";
import { Missing } from "../../ui/Missing";
import { Page } from "../../ui/Page";
import { Rates } from "../board/Rates";
import { Tags } from "../board/Status";
import { ChestWave, PulseWave, useChest } from "../person/Waves";
import { Methods, Models } from "./Estimators";
import { RangeView, useSignal } from "./RangeView";
import { Spectrum } from "./Spectrum";

function Instruments({ watched }: { watched: Watched }): JSX.Element {
  const glance = glanceAt(watched, useView());
  const { reading, age } = glance;
  const { device } = watched;
  const seen = useSignal(watched);
  const chest = useChest(watched);
  const seesVitals = useMay("vitals");
  const live = age ? null : reading;
  return (
    <Page title={`Signal of ${device.name}`} back={[href("devices", device.id), device.name]}>
      <Tags glance={glance} />
      <div class="pair">
        <div class="panel padded">
          <RangeView {...seen} />
        </div>
        {seesVitals && (
          <>
            <div class="panel padded stack">
              {reading && <Rates reading={reading} age={age} withConfidence />}
              <Spectrum chest={chest} age={age} />
            </div>
            <div class="panel padded">
              <ChestWave watched={watched} chest={chest} age={age} name="Phase, as chest movement" />
            </div>
            <div class="panel padded">
              <PulseWave watched={watched} chest={chest} age={age} />
            </div>
            <Methods device={device} reading={live} signal={seen.signal} />
            <Models device={device} reading={live} />
          </>
        )}
      </div>
    </Page>
  );
}

export function SignalPage({ id }: { id: string }): JSX.Element {
  const watched = useView().board.devices.get(id);
  return watched ? <Instruments watched={watched} /> : <Missing thing="device" />;
}
