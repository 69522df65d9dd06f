import type { JSX } from "preact";
import { activeAlerts, peopleInOrder } from "../board";
import type { View } from "../feed";
import { Card } from "./Card";
import { useMay } from "./session";

interface Props {
  view: View;
  onAdd: () => void;
  chooseModel: (deviceId: string, name: string) => Promise<void>;
}

export function People({ view, onAdd, chooseModel }: Props): JSX.Element {
  const people = peopleInOrder(view.board);
  const mayAdd = useMay("admin");
  const alerts = activeAlerts(view.board);
  return (
    <section aria-labelledby="people">
      <h2 id="people">People</h2>
      {people.length === 0 && !mayAdd && <p class="hint">There is nobody for you to see yet.</p>}
      {people.length === 0 && mayAdd && (
        <div class="empty panel">
          <h3>No devices yet</h3>
          <p>Add a device and you get one command to run. Its readings then appear here.</p>
          <button type="button" class="primary" onClick={onAdd}>
            Add the first device
          </button>
        </div>
      )}
      <div class="cards">
        {people.map((watched) => (
          <Card
            key={watched.device.id}
            watched={watched}
            alerts={alerts.filter(
              (alert) => alert.device_id === watched.device.id && alert.person_id === watched.device.person.id,
            )}
            nowMs={view.nowMs}
            connected={view.connection === "live"}
            models={view.models}
            chooseModel={(name): Promise<void> => chooseModel(watched.device.id, name)}
          />
        ))}
      </div>
    </section>
  );
}
