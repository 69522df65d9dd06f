import type { JSX } from "preact";
import type { Alert } from "../../api/live";
import type { Glance, Status } from "../../logic/glance";
import { flagWords } from "../../logic/health";
import { Icon, type IconName } from "../../ui/Icon";
import { OriginTag } from "../../ui/OriginTag";

const LOOKS: Record<Status, [icon: IconName, tone: string]> = {
  still: ["bed", "calm"],
  moving: ["moving", "plain"],
  settling: ["settling", "plain"],
  absent: ["absent", "plain"],
  fault: ["warning", "caution"],
  old: ["clock", "caution"],
  parked: ["parked", "plain"],
  waiting: ["settling", "plain"],
  unwatched: ["minus", "plain"],
};

export function StatusTag({ glance }: { glance: Glance }): JSX.Element {
  const [icon, tone] = LOOKS[glance.status] ?? LOOKS.unwatched;
  return (
    <span class={`tag ${tone}`}>
      <Icon name={icon === "bed" && glance.device?.setting === "vehicle" ? "person" : icon} /> {glance.statusWords}
    </span>
  );
}

export function AlertTag({ alert, words }: { alert: Alert; words: string }): JSX.Element {
  return (
    <span class={`tag ${alert.severity} ${alert.state === "open" ? "solid" : ""}`}>
      <Icon name={alert.severity} /> {words}
    </span>
  );
}

export function Tags({ glance }: { glance: Glance }): JSX.Element {
  return (
    <p class="tags">
      <StatusTag glance={glance} />
      <OriginTag origin={glance.origin} />
      {glance.device?.flags?.map((flag) => (
        <span key={flag.kind} class="tag caution">
          <Icon name="warning" /> {flagWords(flag)}
        </span>
      ))}
      {glance.alerts.map((alert) => (
        <AlertTag
          key={alert.id}
          alert={alert}
          words={alert.state === "open" ? alert.title : `${alert.title}, answered`}
        />
      ))}
    </p>
  );
}
