import type { JSX } from "preact";
import { useEffect } from "preact/hooks";
import { useView } from "../live/Live";
import { activeAlerts, originOf } from "../logic/board";
import { originNotice, whoseAlert } from "../logic/words";
import { Icon } from "../ui/Icon";
import { href } from "./route";

/** The tab's title speaks for the page while another tab is in front. It names nobody, since the browser keeps it. */
function useTitle(page: string, unanswered: number, lost: boolean): void {
  const title = `${unanswered ? `(${unanswered}) ` : ""}${lost ? "Connection lost" : page} · Farpulse`;
  useEffect(() => {
    document.title = title;
    return (): void => {
      document.title = "Farpulse";
    };
  }, [title]);
}

/** What must be seen on every page, however far it is scrolled. */
export function Banners({ page }: { page: string }): JSX.Element {
  const { board, connection } = useView();
  const unanswered = activeAlerts(board).filter((alert) => alert.state === "open");
  const [gravest] = unanswered;
  const notice = originNotice([...board.devices.values()].map(originOf));
  useTitle(page, unanswered.length, connection === "lost");
  return (
    <aside class="banners" aria-label="Notices">
      <div class="urgent">
        {connection === "lost" && (
          <p class="banner lost" role="alert">
            <Icon name="warning" />
            <span>
              <strong>Connection lost.</strong> Readings and alerts here are not up to date. Trying again…
            </span>
          </p>
        )}
        <div aria-live="assertive">
          {gravest && (
            <a
              class={`banner unanswered ${gravest.severity}`}
              href={unanswered.length > 1 ? href("alerts") : href("alerts", gravest.id)}
            >
              <Icon name={gravest.severity} />
              <span>
                Needs an answer: <bdi>{whoseAlert(gravest)}</bdi>, {gravest.title.toLowerCase()}
                {unanswered.length > 1 && `, and ${unanswered.length - 1} more`}
              </span>
              <Icon name="forward" />
            </a>
          )}
        </div>
      </div>
      {notice && (
        <p class="banner origin">
          <Icon name="simulated" /> {notice}
        </p>
      )}
    </aside>
  );
}
