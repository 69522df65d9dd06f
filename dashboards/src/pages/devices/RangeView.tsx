import type { JSX } from "preact";
import { useMemo, useRef } from "preact/hooks";
import type uPlot from "uplot";
import { path, send } from "../../api/client";
import type { Signal } from "../../api/live";
import { useDetail, useView } from "../../live/Live";
import type { Watched } from "../../logic/board";
import { STALE_MS, sentence } from "../../logic/words";
import { useMay } from "../../shell/session";
import { Fault } from "../../ui/Fault";
import { Icon } from "../../ui/Icon";
import { useLoad } from "../../ui/load";
import { axis, type Paint, Plot, type PlotOptions } from "../../ui/Plot";

const ASK_EVERY_MS = 30_000;

/** Asks the edge for what its radar sees, for as long as it is shown. Nothing old is given. */
export function useSignal(watched: Watched): { signal: Signal | null; fault: string } {
  const { id, last_seen } = watched.device;
  const { nowMs, connection } = useView();
  const mayAsk = useMay("care");
  useDetail(id);
  const { fault } = useLoad(mayAsk && last_seen ? path`devices/${id}/signal` : null, ASK_EVERY_MS, (route) =>
    send("POST", route),
  );
  const { signal } = watched;
  return { signal: signal && connection === "live" && nowMs - signal.atMs <= STALE_MS ? signal : null, fault };
}

function Profile({ profile, rangeM }: { profile: NonNullable<Signal["profile"]>; rangeM?: number }): JSX.Element {
  const followed = useRef(rangeM);
  followed.current = rangeM;
  const data = useMemo((): uPlot.AlignedData => {
    const { echo_db, motion_db, first_m, step_m } = profile;
    return [echo_db.map((_, bin) => first_m + bin * step_m), echo_db, motion_db ?? echo_db.map(() => null)];
  }, [profile]);
  function options(paint: Paint): PlotOptions {
    function markPerson(plot: uPlot): void {
      if (followed.current !== undefined) {
        const halfPx = 10 * devicePixelRatio;
        plot.ctx.fillStyle = paint("--usual")();
        plot.ctx.fillRect(
          plot.valToPos(followed.current, "x", true) - halfPx,
          plot.bbox.top,
          2 * halfPx,
          plot.bbox.height,
        );
      }
    }
    return {
      padding: [8, 20, 0, 0],
      cursor: { show: false },
      scales: { x: { time: false } },
      axes: [
        axis(paint, { size: 28, space: 60, values: (_, metres): string[] => metres.map((m) => `${m} m`) }),
        axis(paint, { size: 40 }),
      ],
      series: [
        {},
        { stroke: paint("--soft-ink"), width: 1.5, dash: [5, 4], points: { show: false } },
        { stroke: paint("--ink-of-line"), width: 2.5, points: { show: false } },
      ],
      hooks: { drawAxes: [markPerson] },
    };
  }
  return (
    <figure class="chart breath">
      <figcaption>
        <strong>Range profile</strong> <span class="hint">dB; solid: what moves, dashed: all echoes</span>
        {rangeM !== undefined && <span class="key usual">Followed: {rangeM.toFixed(2)} m</span>}
      </figcaption>
      <Plot label="Echo by distance" data={data} options={options} look="tall" />
    </figure>
  );
}

export function RangeView({ signal, fault }: ReturnType<typeof useSignal>): JSX.Element {
  return (
    <div class="stack">
      <p class="lead advice">
        <Icon name="radar" /> {signal ? sentence(signal.advice) : "Waiting for the radar's view…"}
      </p>
      <Fault text={fault} />
      {signal?.profile && <Profile profile={signal.profile} rangeM={signal.range_m} />}
      {signal && !signal.profile && <p class="hint">This source gives no echo by distance.</p>}
    </div>
  );
}
