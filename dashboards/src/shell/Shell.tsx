import type { JSX } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { useView } from "../live/Live";
import type { Siren } from "../live/siren";
import { SetUp } from "../pages/login/SetUp";
import { Banners } from "./Banners";
import { Brand } from "./Brand";
import { Nav } from "./Nav";
import { pageAt } from "./pages";
import { useRoute } from "./route";
import { Sound } from "./Sound";
import { useLogin } from "./session";

/** The page is the same element on every tick, so only those of its parts that watch are drawn again. */
function OnceLoaded({ page }: { page: JSX.Element }): JSX.Element {
  return useView().loaded ? page : <h1 class="hint loading">Connecting…</h1>;
}

export function Shell({ siren }: { siren: Siren }): JSX.Element {
  const route = useRoute();
  const address = route.join("/");
  const wall = route[1] === "wall";
  const [name, page] = pageAt(route);
  const main = useRef<HTMLElement>(null);
  const shown = useRef(address);
  useEffect(() => {
    if (shown.current !== address) {
      shown.current = address;
      scrollTo(0, 0);
      main.current?.focus({ preventScroll: true });
    }
  }, [address]);
  return (
    <div class={`shell ${wall ? "wall" : ""}`}>
      <header class="top">
        <button type="button" class="skip" onClick={(): void => main.current?.focus()}>
          Skip to the page
        </button>
        <Brand />
        {!wall && <Nav route={route} />}
        <Sound siren={siren} wall={wall} />
      </header>
      <Banners page={name} />
      <main ref={main} tabIndex={-1} key={address}>
        {useLogin().session.needs_set_up && !wall && <SetUp />}
        <OnceLoaded page={page} />
      </main>
    </div>
  );
}
