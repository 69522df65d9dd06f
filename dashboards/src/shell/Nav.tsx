import type { JSX } from "preact";
import type { Setting } from "../api/live";
import { useView } from "../live/Live";
import { activeAlerts, type Board } from "../logic/board";
import { Icon, type IconName } from "../ui/Icon";
import { href } from "./route";
import { useIsFamily, useLogin } from "./session";

function has(board: Board, setting: Setting): boolean {
  return (
    board.people.some((person) => person.setting === setting) ||
    [...board.devices.values()].some(({ device }) => device.setting === setting)
  );
}

/** The boards that have something to show, and never none. */
export function useBoards(): ("care" | "fleet")[] {
  const { board } = useView();
  const { role } = useLogin().session;
  const fleet = has(board, "vehicle") || role === "dispatcher";
  return [...(has(board, "home") || !fleet ? (["care"] as const) : []), ...(fleet ? (["fleet"] as const) : [])];
}

const PLACES: Record<string, [name: string, icon: IconName]> = {
  care: ["Care", "home"],
  fleet: ["Fleet", "vehicle"],
  alerts: ["Alerts", "bell"],
  devices: ["Devices", "radar"],
  settings: ["Settings", "settings"],
};

export function Nav({ route: [first, id] }: { route: readonly string[] }): JSX.Element {
  const { board } = useView();
  const boards = useBoards();
  const places = [...boards, "alerts", ...(useIsFamily() ? [] : ["devices"]), "settings"];
  const driver = board.people.some((person) => person.id === id && person.setting === "vehicle");
  const within: Record<string, string> = { people: driver ? "fleet" : "care", setup: "devices", sites: "settings" };
  const here = first ? (within[first] ?? first) : boards[0];
  const unanswered = activeAlerts(board).filter((alert) => alert.state === "open").length;
  return (
    <nav aria-label="Main">
      {Object.entries(PLACES)
        .filter(([place]) => places.includes(place))
        .map(([place, [name, icon]]) => (
          <a key={place} href={href(place)} aria-current={place === here ? "page" : undefined}>
            <Icon name={icon} />
            {name}
            {place === "alerts" && unanswered > 0 && (
              <span class="count">
                {unanswered} <span class="unseen">unanswered</span>
              </span>
            )}
          </a>
        ))}
    </nav>
  );
}
