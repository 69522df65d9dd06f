import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Answer } from "../api";
import { activeAlerts } from "../board";
import type { View } from "../feed";
import type { Alert } from "../types";
import { alertProgress, duration, sentence, whoseAlert } from "../words";
import { Fault } from "./Fault";
import { Icon } from "./Icon";
import { OriginTag } from "./OriginTag";
import { Resolve } from "./Resolve";
import { useMay } from "./session";
import { useAction } from "./useAction";

const EARLIER_SHOWN = 20;
const dateAndTime = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "short" });

type OnAnswer = (alert: Alert, answer: Answer) => Promise<void>;

function Headline({ alert }: { alert: Alert }): JSX.Element {
  return (
    <p class="headline">
      <strong>
        <bdi>{whoseAlert(alert)}</bdi>: {alert.title}
      </strong>{" "}
      <span class={`tag ${alert.severity}`}>{sentence(alert.severity)}</span> <OriginTag origin={alert.origin} />
    </p>
  );
}

function ActiveAlert(props: { alert: Alert; nowMs: number; onAnswer: OnAnswer }): JSX.Element {
  const { alert, nowMs } = props;
  const open = alert.state === "open";
  const acknowledge = useAction(() => props.onAnswer(alert, { action: "acknowledge" }));
  const [resolving, setResolving] = useState(false);
  const mayRespond = useMay("respond");
  const progress = alertProgress(alert, nowMs);
  function onClick(event: MouseEvent): void {
    // An acknowledged alert moves down, so the second half of a double click would hit the next one.
    if (open && event.detail <= 1) {
      acknowledge.run(event);
    }
  }
  return (
    <li class={`alert ${alert.severity} ${alert.state}`}>
      <Icon name={alert.severity} />
      <div>
        <Headline alert={alert} />
        <p>
          {sentence(alert.summary)}{" "}
          <time dateTime={alert.opened_at} aria-live="off">
            Opened {duration(nowMs - Date.parse(alert.opened_at))} ago
          </time>
        </p>
        {alert.reasons && <p>{sentence(alert.reasons.join("; "))}.</p>}
        {progress && <p aria-live="off">{progress}</p>}
        <Fault
          text={
            acknowledge.fault || (alert.delivery === "failing" ? "A message about this could not be delivered." : "")
          }
        />
      </div>
      {mayRespond && (
        <div class="buttons">
          {/* One button in both states, so that the keyboard's focus is not lost. */}
          <button type="button" aria-disabled={!open || acknowledge.busy} onClick={onClick}>
            {!open && <Icon name="check" />} {open ? "Acknowledge" : "Acknowledged"}
          </button>
          {!open && (
            <button type="button" onClick={(): void => setResolving(true)}>
              Resolve or snooze
            </button>
          )}
        </div>
      )}
      {resolving && (
        <Resolve
          alert={alert}
          onAnswer={(answer): Promise<void> => props.onAnswer(alert, answer)}
          onClose={(): void => setResolving(false)}
        />
      )}
    </li>
  );
}

export function ActiveAlerts({ view, onAnswer }: { view: View; onAnswer: OnAnswer }): JSX.Element {
  const alerts = activeAlerts(view.board);
  return (
    <section aria-labelledby="alerts">
      <h2 id="alerts">Alerts</h2>
      <ul class="alerts" aria-live="assertive" aria-relevant="additions">
        {alerts.map((alert) => (
          <ActiveAlert key={alert.id} alert={alert} nowMs={view.nowMs} onAnswer={onAnswer} />
        ))}
      </ul>
      {alerts.length === 0 && (
        <p class="no-alerts">
          <Icon name={view.connection === "live" ? "check" : "warning"} />
          {view.connection === "live" ? "No open alerts" : "Unknown while the connection is lost"}
        </p>
      )}
    </section>
  );
}

/** An alert that came and went while nobody watched can still be found. */
export function EarlierAlerts({ alerts }: { alerts: readonly Alert[] }): JSX.Element | null {
  return alerts.length === 0 ? null : (
    <section aria-labelledby="earlier">
      <h2 id="earlier">Earlier alerts</h2>
      <ul class="earlier panel">
        {alerts.slice(0, EARLIER_SHOWN).map((alert) => (
          <li key={alert.id}>
            <Headline alert={alert} />
            <time dateTime={alert.opened_at}>
              {dateAndTime.format(Date.parse(alert.opened_at))}
              {alert.resolved_at &&
                `, over after ${duration(Date.parse(alert.resolved_at) - Date.parse(alert.opened_at))}`}
              {alert.late && "; its data came late"}
            </time>
          </li>
        ))}
      </ul>
    </section>
  );
}
