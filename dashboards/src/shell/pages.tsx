import type { JSX } from "preact";
import { useView } from "../live/Live";
import { AlertPage } from "../pages/alerts/AlertPage";
import { Inbox } from "../pages/alerts/Inbox";
import { BoardPage } from "../pages/board/BoardPage";
import { DevicePage } from "../pages/devices/DevicePage";
import { Devices } from "../pages/devices/Devices";
import { Guide } from "../pages/devices/Guide";
import { SignalPage } from "../pages/devices/SignalPage";
import { PersonPage } from "../pages/person/PersonPage";
import { TripReport } from "../pages/person/TripReport";
import { WeeklyReport } from "../pages/person/WeeklyReport";
import { PersonRules, SiteRules } from "../pages/rules/RulesPage";
import { Settings } from "../pages/settings/Settings";
import { Missing } from "../ui/Missing";
import { useBoards } from "./Nav";
import { useIsFamily } from "./session";

/** Family with one relative need no board. */
function Board({ place, wall }: { place?: string; wall?: boolean }): JSX.Element {
  const [only, other] = useView().board.people;
  const [first] = useBoards();
  return useIsFamily() && only && !other && !wall ? (
    <PersonPage id={only.id} />
  ) : (
    <BoardPage setting={(place ?? first) === "fleet" ? "vehicle" : "home"} wall={wall} />
  );
}

/** The name and the content of the page at an address. */
export function pageAt([place = "", id = "", part = "", detail = ""]: readonly string[]): [string, JSX.Element] {
  switch ([place, id && "*", part].filter(Boolean).join("/")) {
    case "":
      return ["Board", <Board key="page" />];
    case "care":
    case "fleet":
      return ["Board", <Board key="page" place={place} />];
    case "care/*":
    case "fleet/*":
      return ["Wall screen", <Board key="page" place={place} wall />];
    case "alerts":
      return ["Alerts", <Inbox key="page" />];
    case "alerts/*":
      return ["Alert", <AlertPage key="page" id={id} />];
    case "people/*":
      return ["Person", <PersonPage key="page" id={id} />];
    case "people/*/report":
      return ["Weekly report", <WeeklyReport key="page" id={id} />];
    case "people/*/trips":
      return ["Trip report", <TripReport key="page" id={id} from={detail} />];
    case "people/*/rules":
      return ["Alert rules", <PersonRules key="page" id={id} />];
    case "sites/*/rules":
      return ["Alert rules", <SiteRules key="page" id={id} />];
    case "devices":
      return ["Devices", <Devices key="page" />];
    case "devices/*":
      return ["Device", <DevicePage key="page" id={id} />];
    case "devices/*/signal":
      return ["Signal", <SignalPage key="page" id={id} />];
    case "setup":
      return ["Set up a radar", <Guide key="page" />];
    case "settings":
    case "settings/*":
      return ["Settings", <Settings key="page" tab={id} />];
    default:
      return ["Not found", <Missing key="page" thing="page" />];
  }
}
