import type { ComponentChildren, JSX } from "preact";
import { useEffect, useMemo, useState } from "preact/hooks";
import { logOut } from "../api";
import { activeAlerts, originOf, resolvedAlerts } from "../board";
import { Feed, type View } from "../feed";
import { originNotice } from "../words";
import { AddDevice } from "./AddDevice";
import { ActiveAlerts, EarlierAlerts } from "./Alerts";
import { Brand } from "./Brand";
import { Fault } from "./Fault";
import { Icon } from "./Icon";
import { People } from "./People";
import { useMay } from "./session";
import { useAction } from "./useAction";

/** Drawing on a tick, not on each event, keeps the cost flat however fast data comes. */
const TICK_MS = 250;

function useView(feed: Feed): View {
  const [view, setView] = useState(() => feed.tick());
  useEffect(() => {
    feed.open();
    const timer = setInterval(() => setView(feed.tick()), TICK_MS);
    return (): void => {
      clearInterval(timer);
      feed.close();
    };
  }, [feed]);
  return view;
}

/** The tab's title speaks for the page while another tab is in front. */
function useTitle(view: View): void {
  const unanswered = activeAlerts(view.board).filter((alert) => alert.state === "open").length;
  const title = `${unanswered ? `(${unanswered}) ` : ""}${view.connection === "lost" ? "Connection lost · " : ""}Farpulse`;
  useEffect(() => {
    document.title = title;
    return (): void => {
      document.title = "Farpulse";
    };
  }, [title]);
}

function Banners({ view }: { view: View }): JSX.Element {
  const notice = originNotice([...view.board.devices.values()].map(originOf));
  return (
    <aside class="banners" aria-label="Notices">
      {view.connection === "lost" && (
        <p class="banner lost" role="alert">
          <Icon name="warning" />
          <span>
            <strong>Connection lost.</strong> Readings and alerts here are not up to date. Trying again…
          </span>
        </p>
      )}
      {notice && (
        <p class="banner origin">
          <Icon name="info" /> {notice}
        </p>
      )}
    </aside>
  );
}

export function Dashboard({
  onLeave,
  children,
}: {
  onLeave: (notice: string) => void;
  children: ComponentChildren;
}): JSX.Element {
  const seesVitals = useMay("vitals");
  const mayAdd = useMay("admin");
  const feed = useMemo(
    () => new Feed(seesVitals, () => onLeave("Your login has ended. Log in again to see readings and alerts.")),
    [onLeave, seesVitals],
  );
  const view = useView(feed);
  useTitle(view);
  const [adding, setAdding] = useState(false);
  const leave = useAction(async () => {
    await logOut();
    onLeave("");
  });
  const loaded = view.connection === "live" || view.board.devices.size > 0;
  return (
    <>
      <header class="top">
        <Brand />
        {mayAdd && (
          <button type="button" onClick={(): void => setAdding(true)}>
            <Icon name="plus" /> Add device
          </button>
        )}
        <button type="button" class="quiet" onClick={leave.run}>
          Log out
        </button>
      </header>
      <Banners view={view} />
      <main class="board">
        <Fault text={leave.fault} />
        {children}
        {loaded ? (
          <>
            <ActiveAlerts view={view} onAnswer={(alert, answer): Promise<void> => feed.answer(alert, answer)} />
            <People
              view={view}
              onAdd={(): void => setAdding(true)}
              chooseModel={(id, name): Promise<void> => feed.chooseModel(id, name)}
            />
            <EarlierAlerts alerts={resolvedAlerts(view.board)} />
          </>
        ) : (
          <p class="hint">Connecting…</p>
        )}
      </main>
      {adding && <AddDevice onAdded={(): void => feed.refreshSoon()} onClose={(): void => setAdding(false)} />}
    </>
  );
}
