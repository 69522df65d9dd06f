import type { JSX } from "preact";
import type { Alert } from "../../api/live";
import { useView } from "../../live/Live";
import { alertProgress, counted, duration, outcome, sentence, whoseAlert } from "../../logic/words";
import { href } from "../../shell/route";
import { Fault } from "../../ui/Fault";
import { Icon } from "../../ui/Icon";
import { OriginTag } from "../../ui/OriginTag";
import { Answers } from "./Answers";

export function AlertBox({ alert }: { alert: Alert }): JSX.Element {
  const { nowMs } = useView();
  return (
    <div class={`alert ${alert.severity} ${alert.state}`}>
      <Icon name={alert.severity} />
      <div>
        <p class="headline">
          <a href={href("alerts", alert.id)}>
            <bdi>{whoseAlert(alert)}</bdi>: {alert.title}
          </a>{" "}
          <span class={`tag solid ${alert.severity}`}>{sentence(alert.severity)}</span>{" "}
          <OriginTag origin={alert.origin} />
        </p>
        <p>
          {sentence(alert.summary)}.{alert.reasons && ` ${sentence(alert.reasons.join("; "))}.`}
        </p>
        <p class="hint">
          Opened {duration(nowMs - Date.parse(alert.opened_at))} ago.{" "}
          {alert.state === "resolved" ? outcome(alert) : alertProgress(alert, nowMs)}
        </p>
        <Fault text={alert.delivery === "failing" ? "A message about this could not be delivered." : ""} />
      </div>
      <Answers alert={alert} />
    </div>
  );
}

export function ActiveAlerts({
  alerts,
  whose = "",
  most = alerts.length,
}: {
  alerts: readonly Alert[];
  /** Says where there are none, since others may be open. */
  whose?: string;
  most?: number;
}): JSX.Element {
  const live = useView().connection === "live";
  return (
    <section aria-label="Open alerts">
      <ul class="alerts">
        {alerts.slice(0, most).map((alert) => (
          <li key={alert.id}>
            <AlertBox alert={alert} />
          </li>
        ))}
      </ul>
      {alerts.length > most && (
        <a class="more" href={href("alerts")}>
          {counted(alerts.length - most, "more alert")} <Icon name="forward" />
        </a>
      )}
      {alerts.length === 0 && (
        <p class={`no-alerts ${live ? "calm" : "caution"}`}>
          <Icon name={live ? "check" : "warning"} />
          {live ? `No open alerts${whose && ` for ${whose}`}` : "Alerts are unknown while the connection is lost"}
        </p>
      )}
    </section>
  );
}
