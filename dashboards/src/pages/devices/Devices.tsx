import type { JSX } from "preact";
import { useView } from "../../live/Live";
import type { Watched } from "../../logic/board";
import { byName, glanceAt } from "../../logic/glance";
import { backlogWords, healthAge, signalWords } from "../../logic/health";
import { href } from "../../shell/route";
import { useMay } from "../../shell/session";
import { Icon } from "../../ui/Icon";
import { Page } from "../../ui/Page";
import { type Row, Table } from "../../ui/Table";
import { Tags } from "../board/Status";

const HEAD = ["Device", "Person", "Status", "Signal", "Backlog", "Errors", "Version"];

export function Devices(): JSX.Element {
  const view = useView();
  function rowOf(watched: Watched): Row {
    const { id, name, person, site, health } = watched.device;
    const age = health && healthAge(health, view.nowMs);
    const aged = (words: string | number): JSX.Element => (
      <>
        {words} {age && <small>{age}</small>}
      </>
    );
    return {
      key: id,
      cells: [
        <>
          <a href={href("devices", id)}>{name}</a> <small>{site.name}</small>
        </>,
        person.name || "Nobody",
        <Tags key="status" glance={glanceAt(watched, view)} />,
        ...(health
          ? [aged(signalWords(health)), aged(backlogWords(health)), health.errors?.length || "None", health.version]
          : ["Not reported"]),
      ],
    };
  }
  const add = useMay("admin") && (
    <a class="button primary" href={href("setup")}>
      <Icon name="plus" /> Set up a radar
    </a>
  );
  const devices = [...view.board.devices.values()].sort((a, b) => byName(a.device, b.device));
  return (
    <Page title="Devices" actions={add}>
      <Table head={HEAD} rows={devices.map(rowOf)} empty="No devices yet." />
    </Page>
  );
}
