import { type ComponentChildren, createContext, type JSX } from "preact";
import { useEffect, useMemo, useState } from "preact/hooks";
import { useMay } from "../shell/session";
import { useChanges } from "../ui/changes";
import { useProvided } from "../ui/useProvided";
import { Feed, type View } from "./feed";

/** Drawing on a tick, not on each event, keeps the cost flat however fast data comes. */
const TICK_MS = 500;
/** Gathers the alerts of a storm into one drawing. */
const URGENT_MS = 20;

const FeedContext = createContext<Feed | null>(null);
const ViewContext = createContext<View | null>(null);

export function Live(props: { onLoggedOut: () => void; children: ComponentChildren }): JSX.Element {
  const { onLoggedOut } = props;
  const seesVitals = useMay("vitals");
  const { count: changes } = useChanges();
  const feed = useMemo(() => {
    let due = false;
    function onUrgent(): void {
      if (!due) {
        due = true;
        setTimeout(() => {
          due = false;
          setView(made.tick());
        }, URGENT_MS);
      }
    }
    const made: Feed = new Feed(seesVitals, { onUrgent, onLoggedOut });
    return made;
  }, [onLoggedOut, seesVitals]);
  const [view, setView] = useState(() => feed.tick());
  useEffect(() => {
    feed.open();
    const timer = setInterval(() => setView(feed.tick()), TICK_MS);
    return (): void => {
      clearInterval(timer);
      feed.close();
    };
  }, [feed]);
  useEffect(() => feed.refreshSoon(), [feed, changes]);
  return (
    <FeedContext.Provider value={feed}>
      <ViewContext.Provider value={view}>{props.children}</ViewContext.Provider>
    </FeedContext.Provider>
  );
}

export function useFeed(): Feed {
  return useProvided(FeedContext);
}

/** Draws the component again on every tick. */
export function useView(): View {
  return useProvided(ViewContext);
}

/** Streams a device's waveform, model and signal while the component is shown. */
export function useDetail(deviceId: string): void {
  const feed = useFeed();
  useEffect(() => {
    feed.showDetail(deviceId);
    return (): void => feed.showDetail(null);
  }, [feed, deviceId]);
}
